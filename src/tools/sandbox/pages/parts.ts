import { type Html, html } from '../../../doors/http/html.js';
import { isAccepted, shorten } from '../../qa/exchange.js';
import type { Entry } from '../journal.js';
import { type Member, nameOf, STRANGER } from '../roster.js';

/** Who is logged in to the stand-in SAS, and how. */
export interface Desk {
  regulator: Member;
  method: keyof typeof METHODS;
}

export const METHODS = { psc: 'Pro Santé Connect', password: 'Mot de passe' };

const MAX_BODY_SHOWN = 100_000;

export const toneOf = (entry: Entry): string => (isAccepted(entry) ? 'good' : 'bad');

export function page(title: string, content: Html, width: 'narrow' | 'wide' = 'narrow'): string {
  return html`<!doctype html>
    <html lang="fr">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Bac à sable</title>
        <link rel="stylesheet" href="/style.css" />
      </head>
      <body>
        <header>
          <a href="/">Bac à sable</a>
          <p>
            Simulation locale de sas-gateway. Ce n’est ni le SAS ni Pro Santé Connect, et tout y est fictif.
          </p>
        </header>
        <main class="${width}">
          <h1>${title}</h1>
          ${content}
        </main>
      </body>
    </html>`.markup;
}

function remark(member: Member): string {
  if (member === STRANGER) return ' (compte non transmis)';
  return member.active ? '' : ' (accès retiré)';
}

export function personField(members: Member[], label: string): Html {
  const options = members.map(
    (member) => html`<option value="${member.id}">${nameOf(member)}${remark(member)}</option>`,
  );
  return html`<label
    >${label}
    <select name="regulator" required>
      ${options}
    </select></label
  >`;
}

/** The fields of a login to the SAS. No password is asked for: only the method matters to the editor. */
export function sasLoginFields(members: Member[]): Html {
  return html`${personField(members, 'Se connecter au SAS en tant que')}
    <div class="actions">
      <button name="method" value="psc">${METHODS.psc}</button>
      <button name="method" value="password" class="secondary">${METHODS.password}</button>
    </div>`;
}

function indented(body: string): string {
  try {
    return JSON.stringify(JSON.parse(body), null, 2);
  } catch {
    return body;
  }
}

function message(label: string, start: string, headers: Record<string, string> = {}, body = ''): Html {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  return html`<div>
    <h3>${label}</h3>
    <pre tabindex="0" lang="en">
${[start, ...lines, '', shorten(indented(body), MAX_BODY_SHOWN)].join('\n')}</pre>
  </div>`;
}

export function exchangeDetails(entry: Entry, open: boolean): Html {
  const { title, caller, request, answer, failure } = entry;
  const [from, to] = caller === 'sas' ? ['du SAS', 'de la passerelle'] : ['de la passerelle', 'du SAS'];
  return html`<details ${open && 'open'}>
    <summary><span class="badge ${toneOf(entry)}">${answer?.status ?? 'Échec'}</span> ${title}</summary>
    <div class="columns">
      ${message(`Requête ${from}`, `${request.method} ${request.url}`, request.headers, request.body)}
      ${message(`Réponse ${to}`, failure?.text ?? `HTTP ${answer?.status}`, answer?.headers, answer?.body)}
    </div>
  </details>`;
}
