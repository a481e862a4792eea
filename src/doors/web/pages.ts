import { isLoopbackUrl } from '../../platform/config/addresses.js';
import { type Brand, type Branded, brandOf } from '../http/brand.js';
import { strictPolicy } from '../http/csp.js';
import { Html, html } from '../http/html.js';

const STYLE = `
*{box-sizing:border-box}
body{margin:0;min-height:100vh;display:grid;place-items:center;padding:1rem;background:#f2f4f8;color:#1b2230;
font:1rem/1.55 system-ui,-apple-system,"Segoe UI",Roboto,"Liberation Sans",sans-serif}
main{width:100%;max-width:36rem;padding:clamp(1.25rem,5vw,2.5rem);background:#fff;border:1px solid #d8dde7;
border-top:4px solid #17479e;border-radius:.5rem;overflow-wrap:anywhere}
h1{margin:0 0 1rem;font-size:1.5rem;line-height:1.25}
.brand{display:flex;flex-wrap:wrap;align-items:center;gap:.5rem .75rem;margin:0 0 1.5rem;font-weight:700}
.brand img{height:2.5rem;max-width:12rem;object-fit:contain}
.support{margin:1.75rem 0 0;padding-top:1rem;border-top:1px solid #d8dde7}
.support [href^=tel]{white-space:nowrap}
a{color:#17479e}
.note{color:#4d566a;font-size:.9rem}
.actions{display:flex;flex-wrap:wrap;align-items:center;gap:.75rem 1rem;margin:1.75rem 0 0}
button{min-height:2.75rem;padding:.5rem 1.25rem;border:2px solid #17479e;border-radius:.375rem;background:#17479e;
color:#fff;font:inherit;font-weight:600;cursor:pointer}
button.secondary{background:#fff;color:#17479e}
button:hover{border-color:#0e2f6b;background:#0e2f6b;color:#fff}
:focus-visible{outline:3px solid #b35900;outline-offset:2px}`;

/**
 * Browsers hold a form's whole chain of redirects to `form-action`, and the app's and providers' own
 * redirects cannot be known here. So it allows HTTPS, and loopback for a gateway that is itself there.
 */
export function contentSecurityPolicy(webUrl: string, app?: Branded): string {
  const loopback = isLoopbackUrl(webUrl) ? ' http://localhost:* http://*.localhost:* http://127.0.0.1:*' : '';
  const images = brandOf(app).logoUrl ? ['img-src data:'] : [];
  return strictPolicy(STYLE, ...images, `form-action 'self' https:${loopback}`);
}

function supportLine({ email, phone, url }: Brand['support'] = {}): Html | false {
  const mailto = encodeURIComponent(email ?? '').replace('%40', '@');
  const ways = [
    // The (0) of +33 (0)1… is not dialled.
    phone && html`<a href="tel:${phone.replace(/\(0\)|[^+\d]/g, '')}">${phone}</a>`,
    email && html`<a href="mailto:${mailto}">${email}</a>`,
    url && html`<a href="${url}" target="_blank" rel="noopener noreferrer">Aide en ligne (nouvel onglet)</a>`,
  ].filter(Boolean);
  const listed = ways.map((way, index) => html`${index > 0 && ' · '}${way}`);
  return ways.length > 0 && html`<p class="note support">Assistance&nbsp;: ${listed}</p>`;
}

export function page(title: string, content: Html, app?: Branded): string {
  const { name, logoUrl, support } = brandOf(app);
  const logo = logoUrl && html`<img src="${logoUrl}" alt="" />`;
  return html`<!doctype html>
    <html lang="fr">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}${name && ` · ${name}`}</title>
        ${new Html(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <main>
          ${(logo ?? name) && html`<p class="brand">${logo}${name}</p>`}
          <h1>${title}</h1>
          ${content} ${supportLine(support)}
        </main>
      </body>
    </html>`.markup;
}

export function termsPage(
  action: string,
  terms: { version: string; url: string },
  person: string,
  app?: Branded,
): string {
  return page(
    'Conditions générales d’utilisation',
    html`<p>Pour accéder à ce service, vous devez lire et accepter ses conditions générales d’utilisation.</p>
      <p>
        <a href="${terms.url}" target="_blank" rel="noopener noreferrer"
          >Lire les conditions, version ${terms.version} (nouvel onglet)</a
        >
      </p>
      <p class="note">Votre choix sera enregistré pour le compte <strong>${person}</strong>.</p>
      <form method="post" action="${action}" class="actions">
        <button name="decision" value="accept">Accepter et continuer</button>
        <button name="decision" value="decline" class="secondary">Refuser</button>
      </form>`,
    app,
  );
}

export function logoutPage(action: string, appUrl: string, app?: Branded): string {
  return page(
    'Déconnexion',
    html`<p>Voulez-vous fermer votre session sur ce service&nbsp;?</p>
      <form method="post" action="${action}" class="actions">
        <button>Se déconnecter</button>
        <a href="${appUrl}">Revenir au service</a>
      </form>`,
    app,
  );
}

export const referenceLine = (reference: string): Html =>
  html`<p class="note">Référence à donner à l’assistance&nbsp;: <strong>${reference}</strong></p>`;

const FAILURES: Record<number, [title: string, advice: string]> = {
  303: ['Connexion refusée', 'Votre connexion n’a pas abouti.'],
  404: ['Page introuvable', 'Cette adresse ne correspond à aucune page.'],
  429: ['Trop de demandes', 'Patientez une minute, puis cliquez de nouveau sur le créneau.'],
  500: ['Erreur du service', 'Réessayez. Si l’erreur persiste, contactez l’assistance.'],
  503: [
    'Service momentanément indisponible',
    'Patientez quelques secondes, puis cliquez de nouveau sur le créneau.',
  ],
};

export function failurePage(status: number, reference: string, loginUrl: string, app?: Branded): string {
  const [title, advice] = FAILURES[status] ?? [
    'Demande incorrecte',
    'Cette demande n’a pas pu être traitée.',
  ];
  return page(
    title,
    html`<p>${advice}</p>
      ${referenceLine(reference)}
      <p class="actions"><a href="${loginUrl}">Aller à la page de connexion</a></p>`,
    app,
  );
}
