import { type Html, html } from '../../../doors/http/html.js';
import { isAccepted, resourceOf } from '../../qa/exchange.js';
import { type Member, nameOf, type Push, STRANGER } from '../roster.js';

/** Who is logged in to the stand-in SAS, and how. */
export interface Desk {
  regulator: Member;
  method: keyof typeof METHODS;
}

export const METHODS = { psc: 'Pro Santé Connect', password: 'Mot de passe' };

export const toneOf = (push: Push): string => (isAccepted(push) ? 'good' : 'bad');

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

function message(label: string, start: string, headers: Record<string, string> = {}, body = ''): Html {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  return html`<div>
    <h3>${label}</h3>
    <pre tabindex="0" lang="en">${[start, ...lines, '', body].join('\n')}</pre>
  </div>`;
}

export function pushDetails(push: Push, open: boolean): Html {
  const { title, request, answer, failure } = push;
  const resource = answer && resourceOf(answer);
  const body = resource ? JSON.stringify(resource, null, 2) : answer?.body;
  return html`<details ${open && 'open'}>
    <summary><span class="badge ${toneOf(push)}">${answer?.status ?? 'Échec'}</span> ${title}</summary>
    <div class="columns">
      ${message('Requête du SAS', `${request.method} ${request.url}`, request.headers, request.body)}
      ${message('Réponse de la passerelle', failure?.text ?? `HTTP ${answer?.status}`, answer?.headers, body)}
    </div>
  </details>`;
}
