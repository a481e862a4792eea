import type { Posting } from '../../domain/oidc/answers.js';
import type { Branded } from '../http/brand.js';
import { hashSource } from '../http/csp.js';
import { Html, html } from '../http/html.js';
import { page, referenceLine } from '../web/pages.js';

const SUBMIT = 'document.forms[0].submit()';

/** What the Content-Security-Policy of `postingPage` adds. */
export const POSTING_POLICY = `script-src ${hashSource(SUBMIT)}`;

export function postingPage({ postTo, fields }: Posting, app: Branded): string {
  const inputs = Object.entries(fields).map(
    ([name, value]) => html`<input type="hidden" name="${name}" value="${value}" />`,
  );
  return page(
    'Retour au service',
    html`<form method="post" action="${postTo}" class="actions">
        ${inputs}
        <button>Continuer</button>
      </form>
      ${new Html(`<script>${SUBMIT}</script>`)}`,
    app,
  );
}

/** For a request that cannot be answered at its redirect URI. `cause` is for whoever set the client up. */
export function badRequestPage(reference: string, cause: string, app: Branded): string {
  return page(
    'Demande incorrecte',
    html`<p>L’application qui vous envoie ici n’est pas reconnue, ou sa demande est incorrecte.</p>
      ${referenceLine(reference)}
      <p class="note" lang="en">${cause}</p>`,
    app,
  );
}

/** Stands for the app's login page when there is none: after a logout, or a refusal whose client is unknown. */
export function noticePage(reference: string | undefined, app: Branded): string {
  return reference === undefined
    ? page(
        'Session fermée',
        html`<p>Vous pouvez fermer cet onglet, ou retourner à votre application.</p>`,
        app,
      )
    : page(
        'Connexion refusée',
        html`<p>Votre connexion n’a pas abouti. Retournez à votre application, puis recommencez.</p>
          ${referenceLine(reference)}`,
        app,
      );
}
