import { html } from './html.js';
import { NOTICES, PROBLEMS, SAS_ERRORS } from './messages.js';

export const MIN_PASSWORD_LENGTH = 12;

export function page(title, content, user) {
  const { text } = html`<!doctype html>
    <html lang="fr">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Agenda Exemple</title>
        <link rel="stylesheet" href="/style.css" />
      </head>
      <body>
        <header>
          <p class="brand">Agenda Exemple <span>application fictive d’un éditeur</span></p>
          ${
            user &&
            html`<form method="post" action="/logout">
              <span>${user.givenName} ${user.familyName}</span>
              <button class="secondary">Se déconnecter</button>
            </form>`
          }
        </header>
        <main class="${user ? 'wide' : 'narrow'}">
          <h1>${title}</h1>
          ${content}
        </main>
      </body>
    </html>`;
  return { body: text };
}

function notice(name) {
  const [tone, text] = NOTICES.get(name) ?? [];
  return text && html`<p class="notice ${tone}" role="alert">${text}</p>`;
}

/** Anyone can write this query, so only a known code and a well-formed reference are shown. */
function refusal(query) {
  if (!query.has('sas_error')) return undefined;
  const reference = /^[\da-f]{12}$/.exec(query.get('sas_ref'))?.[0];
  return html`<div class="notice error" role="alert">
    <p>${SAS_ERRORS.get(query.get('sas_error')) ?? 'La connexion n’a pas abouti.'}</p>
    ${reference && html`<p>Référence pour l’assistance&nbsp;: <code>${reference}</code></p>`}
  </div>`;
}

const emailField = html`<label
  >Adresse électronique <input name="email" type="email" autocomplete="username" required
/></label>`;

export function loginPage(query) {
  return page(
    'Connexion',
    html`${refusal(query)} ${notice(query.get('notice'))}
      <p>Pour réserver au nom du SAS, cliquez sur un créneau dans la plateforme SAS.</p>
      <section>
        <a class="button" href="/login/psc">S’identifier avec Pro Santé Connect</a>
        <p class="or">ou</p>
        <form method="post" action="/login">
          ${emailField}
          <label
            >Mot de passe <input name="password" type="password" autocomplete="current-password" required
          /></label>
          <button class="secondary">Se connecter</button>
        </form>
        <a href="/forgotten-password">Mot de passe oublié</a>
      </section>`,
  );
}

export function forgottenPage() {
  return page(
    'Mot de passe oublié',
    html`<p>Un mot de passe a été généré à la création de votre compte. Recevez un lien pour le remplacer.</p>
      <section>
        <form method="post">${emailField} <button>Recevoir un lien</button></form>
        <a href="/login">Revenir à la connexion</a>
      </section>`,
  );
}

export function newPasswordPage(problem) {
  return page(
    'Nouveau mot de passe',
    html`${notice(problem)}
      <section>
        <form method="post">
          <label>
            Mot de passe (${MIN_PASSWORD_LENGTH} caractères ou plus)
            <input
              name="password"
              type="password"
              autocomplete="new-password"
              minlength="${MIN_PASSWORD_LENGTH}"
              required
            />
          </label>
          <button>Enregistrer</button>
        </form>
      </section>`,
  );
}

export function termsPage() {
  return page(
    'Conditions générales d’utilisation',
    html`<section>
      <p>
        Cette application est un exemple. Aucun rendez-vous n’y est réel, et rien n’est conservé à son arrêt.
      </p>
      <p>Un éditeur publie ici les conditions qu’il a transmises au SAS.</p>
    </section>`,
  );
}

export function problemPage(status) {
  const [title, advice] = PROBLEMS[status];
  return {
    ...page(
      title,
      html`<section>
        <p>${advice}</p>
        <a href="/agenda">Revenir à l’agenda</a>
      </section>`,
    ),
    status,
  };
}
