"""A Flask app that logs regulators in with Authlib. Run it with: flask --app app run"""

import os
from urllib.parse import urlencode

from authlib.integrations.flask_client import OAuth, OAuthError
from flask import Flask, redirect, render_template_string, request, session, url_for

ISSUER = os.environ.get("SAS_ISSUER", "https://login.editor.example/sas/oidc")

app = Flask(__name__)
app.secret_key = os.environ["FLASK_SECRET"]
gateway = OAuth(app).register(
    "gateway",
    server_metadata_url=f"{ISSUER}/.well-known/openid-configuration",
    client_id="planning",
    client_secret=os.environ["PLANNING_SECRET"],
    client_kwargs={"scope": "openid", "code_challenge_method": "S256"},
)


@app.get("/agenda")
def agenda():
    # A click on a slot starts a login even with a session: someone else may be at the desk.
    if "origin" in request.args:
        session.pop("token", None)
        rest = [(name, value) for name, value in request.args.items(multi=True) if name != "origin"]
        session["next"] = f"{request.path}?{urlencode(rest)}"
        return gateway.authorize_redirect(url_for("callback", _external=True), origin=request.args["origin"])

    # Authlib has no back-channel logout. Userinfo answers 401 once the session has ended.
    if "token" not in session:
        return redirect(url_for("login"))
    answer = gateway.get(gateway.load_server_metadata()["userinfo_endpoint"], token=session["token"])
    if answer.status_code == 401:
        session.clear()
        return redirect(url_for("login"))
    answer.raise_for_status()
    return render_template_string("<p>Bonjour {{ user.name }} ({{ user.role }}).</p>", user=answer.json())


@app.get("/callback")
def callback():
    try:
        token = gateway.authorize_access_token()
    except OAuthError:
        return redirect(url_for("login", **{name: request.args.get(name) for name in ("sas_error", "sas_ref")}))
    session["token"] = {name: token[name] for name in ("access_token", "token_type", "id_token")}
    return redirect(session.pop("next", url_for("agenda")))


@app.post("/logout")
def logout():
    hint = session.pop("token", {}).get("id_token", "")
    back = url_for("login", _external=True)
    query = urlencode({"client_id": "planning", "id_token_hint": hint, "post_logout_redirect_uri": back})
    return redirect(f"{gateway.load_server_metadata()['end_session_endpoint']}?{query}", 303)


@app.get("/login")
def login():
    return render_template_string(
        "<h1>Connexion</h1>{% if args.sas_error %}<p>Refus : {{ args.sas_error }} ({{ args.sas_ref }})</p>{% endif %}",
        args=request.args,
    )
