"""Slots, the ticket hand-off and appointments, with Python's standard library alone.

`sas-gateway demo --app http://localhost:3000/agenda --slots-path /sas-slots --no-webhooks` prints the
variables that it needs.
"""

import base64
import hmac
import json
import os
import re
import secrets
import threading
import time
from datetime import date, timedelta
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.error import HTTPError
from urllib.parse import parse_qs, urlencode
from urllib.request import ProxyHandler, Request, build_opener

WEB_URL = os.environ["SAS_WEB_URL"]
API_URL = os.environ["SAS_API_URL"]
API_TOKEN = os.environ["SAS_API_TOKEN"]
# Without it, every slot request is refused.
SLOTS_SECRET = os.environ.get("SAS_SLOTS_SECRET", "")
PORT = int(os.environ.get("PORT", 3000))
APP_URL = f"http://localhost:{PORT}"
PRACTITIONER = {"nationalId": "99700000104", "givenName": "Inès", "familyName": "Lefèvre"}
PLACE = {"id": "1", "line": "3 allée des Tilleuls", "postalCode": "47000", "city": "Agen",
         "phone": "05 36 49 00 01", "finess": "470099912"}
# Add "; Secure" once the app is served over HTTPS.
COOKIE = "HttpOnly; SameSite=Lax"

# The api listener is private, so its token never goes through an outgoing proxy.
opener = build_opener(ProxyHandler({}))
# From this app's cookie to the gateway's session id.
sessions = {}
# From a slot's day to its appointment, which is (id, body).
booked = {}
booking = threading.Lock()


def call_gateway(path, body=None, method=None):
    """The answer, or None for a ticket or session that is not live. An outage raises OSError."""
    headers = {"Authorization": f"Bearer {API_TOKEN}", "Content-Type": "application/json"}
    data = json.dumps(body).encode() if body else None
    try:
        with opener.open(Request(API_URL + path, data, headers, method=method), timeout=15) as answer:
            return json.load(answer)
    except HTTPError as error:
        if method != "PUT" and error.code in (400, 404):
            return None
        raise


def is_signed(body, headers):
    """Standard Webhooks: an HMAC of the id, the time and the raw body, made in the last five minutes."""
    sent = headers.get("webhook-timestamp", "")
    if not SLOTS_SECRET or not re.fullmatch("[0-9]{1,12}", sent) or abs(time.time() - int(sent)) > 300:
        return False
    key = base64.b64decode(SLOTS_SECRET.removeprefix("whsec_"))
    signed = f"{headers.get('webhook-id')}.{sent}.".encode() + body
    expected = b"v1," + base64.b64encode(hmac.digest(key, signed, "sha256"))
    return any(hmac.compare_digest(expected, it) for it in headers.get("webhook-signature", "").encode().split())


def days_offered():
    return [str(date.today() + timedelta(days)) for days in range(1, 8)]


def times_of(day):
    """One slot a day. With no offset, the gateway reads these in app.timeZone."""
    return {"start": f"{day}T09:20", "end": f"{day}T09:40"}


def agendas_for(search):
    if not any(it["rpps"] == PRACTITIONER["nationalId"] for it in search["practitioners"]):
        return []
    # The gateway keeps those that are inside the window.
    slots = [
        {**times_of(day), "visibility": ["public", "sas"], "modes": ["office"], "url": f"{APP_URL}/agenda?day={day}"}
        for day in days_offered()
        if day not in booked
    ]
    return [{"id": "1", "url": f"{APP_URL}/agenda", "practitioner": PRACTITIONER, "place": PLACE, "slots": slots}]


def book_or_cancel(day, status, account_id):
    """False if the slot is not this regulator's to change. Nothing changes unless the gateway has taken it."""
    with booking:
        if status == "booked" and day in days_offered() and day not in booked:
            body = {"accountId": account_id, "practitioner": PRACTITIONER["nationalId"], **times_of(day)}
            appointment_id = secrets.token_hex(16)
            call_gateway(f"/appointments/{appointment_id}", {**body, "status": "booked"}, "PUT")
            booked[day] = (appointment_id, body)
        elif status == "cancelled" and day in booked and booked[day][1]["accountId"] == account_id:
            appointment_id, body = booked[day]
            call_gateway(f"/appointments/{appointment_id}", {**body, "status": "cancelled"}, "PUT")
            del booked[day]
        else:
            return False
    return True


class App(BaseHTTPRequestHandler):
    def do_GET(self):
        path, _, search = self.path.partition("?")
        query = parse_qs(search)
        try:
            if any(re.match("sas($|-)", origin) for origin in query.get("origin", [])):
                self.start_login()
            elif path == "/sas-login":
                self.hand_off(query.get("ticket", [""])[0], self.cookies())
            elif path == "/login":
                self.login_page(query)
            else:
                self.agenda()
        except OSError:
            self.answer(503, "Service momentanément indisponible.")

    def do_POST(self):
        length = self.headers.get("Content-Length", "0")
        if not re.fullmatch("[0-9]{1,5}", length):
            return self.answer(400, "Demande incorrecte.")
        body = self.rfile.read(int(length))
        try:
            if self.path == "/sas-slots":
                self.answer_slots(body)
            elif self.path.partition("?")[0] != "/agenda":
                self.answer(404, "Page introuvable.")
            elif self.headers.get("Origin", APP_URL) != APP_URL:
                self.answer(403, "Action refusée.")
            else:
                self.agenda(parse_qs(body.decode(errors="replace")).get("status", [""])[0])
        except OSError:
            self.answer(503, "Service momentanément indisponible.")

    def cookies(self):
        pairs = self.headers.get("Cookie", "").split(";")
        return dict(pair.strip().split("=", 1) for pair in pairs if "=" in pair)

    def answer_slots(self, body):
        if not is_signed(body, self.headers):
            return self.answer(401, "")
        self.answer(200, json.dumps({"agendas": agendas_for(json.loads(body))}), kind="application/json")

    def start_login(self):
        state = secrets.token_hex(24)
        url = f"{WEB_URL}/login?" + urlencode({"return_to": self.path, "state": state})
        self.redirect(url, f"state-{state}=1; Path=/sas-login; Max-Age=3600")

    def hand_off(self, ticket, cookies):
        identity = call_gateway("/tickets/redeem", {"ticket": ticket})
        if not identity or not identity["state"] or f"state-{identity['state']}" not in cookies:
            return self.redirect("/login?sas_error=login-expired")
        session = secrets.token_hex(24)
        sessions[session] = identity["sessionId"]
        # A browser that repeats the callback may bring a second ticket.
        spent = f"state-{identity['state']}=1; Path=/sas-login; Max-Age=60"
        self.redirect(identity["returnTo"], f"session={session}; Path=/", spent)

    def login_page(self, query):
        if "sas_error" not in query:
            return self.page("<p>Pour vous connecter, cliquez sur un créneau dans la plateforme SAS.</p>")
        text = "La connexion a échoué. Cliquez de nouveau sur le créneau dans la plateforme SAS."
        # Anyone can write this query, so only the shape of a reference is shown.
        reference = query.get("sas_ref", [""])[0]
        if re.fullmatch("[0-9a-f]{12}", reference):
            text += f" Référence : {reference}."
        self.page(f"<p>{text}</p>")

    def agenda(self, new_status=None):
        session_id = sessions.get(self.cookies().get("session"))
        identity = session_id and call_gateway(f"/sessions/{session_id}")
        if not identity:
            return self.redirect("/login")
        if identity["role"] != "sas-regulator":
            return self.answer(403, "Cette page est réservée aux régulateurs du SAS.")
        day = parse_qs(self.path.partition("?")[2]).get("day", [""])[0]
        if new_status is not None:
            if not book_or_cancel(day, new_status, identity["accountId"]):
                return self.answer(409, "Ce créneau ne peut pas être modifié.")
            return self.redirect(f"/agenda?day={day}")
        page = "<p>" + escape(f"Bonjour {identity['givenName']} {identity['familyName']}.") + "</p>"
        if day in days_offered():
            status, label = ("cancelled", "Annuler") if day in booked else ("booked", "Réserver")
            page += f'<form method="post"><button name="status" value="{status}">{label} le {day} à 09:20</button></form>'
        self.page(page)

    def page(self, markup):
        self.answer(200, f'<!doctype html><html lang="fr"><title>Agenda</title>{markup}', kind="text/html")

    def redirect(self, location, *cookies):
        headers = [("Set-Cookie", f"{cookie}; {COOKIE}") for cookie in cookies]
        self.answer(303, "", [("Location", location), *headers])

    def answer(self, status, text, headers=(), kind="text/plain"):
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        for name, value in headers:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_request(self, code="-", size="-"):
        """The default logs each URL, and so each ticket."""


if __name__ == "__main__":
    server = ThreadingHTTPServer(("127.0.0.1", PORT), App)
    print(f"Listening on {APP_URL}", flush=True)
    server.serve_forever()
