// The pages that need no session.
import type { Holder } from '../../../domain/console/passes.js';
import type { Fault, FaultCode } from '../../../platform/errors.js';
import { type Html, html } from '../../http/html.js';
import type { Phrase, View } from '../view.js';
import { dialog } from './layout.js';
import { note } from './parts.js';

export function linkPage(view: View, token: string, { operator, readOnly }: Holder): string {
  const { t, link } = view;
  const title = t('Ouvrir la console', 'Open the console');
  const rights = readOnly
    ? t('Il permet de consulter, sans agir.', 'It lets you look, and not act.')
    : t('Vos actions seront enregistrées sous ce nom.', 'Your actions will be recorded under that name.');
  return dialog(
    view,
    title,
    html`<p>
        ${t('Ce lien à usage unique a été créé pour', 'This single-use link was made for')}
        <strong><bdi>${operator}</bdi></strong
        >. ${rights}
      </p>
      <form method="post" action="${link('/enter')}">
        <input type="hidden" name="token" value="${token}" /><button>${title}</button>
      </form>`,
  );
}

type Failure = [title: Phrase, advice: Phrase];

const FAILURES: Partial<Record<FaultCode, Failure>> = {
  'console-session-missing': [
    ['Console d’assistance', 'Support console'],
    ['Vous n’avez pas de session, ou elle a pris fin.', 'You have no session, or it has ended.'],
  ],
  'console-entry-refused': [
    ['Entrée refusée', 'Entry refused'],
    [
      'Ce lien a déjà servi ou a expiré, ou la connexion n’a pas abouti.',
      'This link is used or expired, or the login did not go through.',
    ],
  ],
  'console-subject-refused': [
    ['Entrée refusée', 'Entry refused'],
    [
      'Pour entrer, faites ajouter cet identifiant à console.login :',
      'To enter, have this subject added to console.login:',
    ],
  ],
  'console-read-only': [
    ['Lecture seule', 'Read-only'],
    ['Votre session permet de consulter, sans agir.', 'Your session lets you look, and not act.'],
  ],
  'console-form-refused': [
    ['Formulaire refusé', 'Form refused'],
    [
      'Il vient d’un autre site ou d’une ancienne session. Rien n’a été fait.',
      'It came from another site or an earlier session. Nothing was done.',
    ],
  ],
  'not-found': [
    ['Page introuvable', 'Page not found'],
    [
      'Cette adresse ne correspond à rien, ou plus à rien.',
      'There is nothing at this address, or not any more.',
    ],
  ],
  'rate-limited': [
    ['Trop de demandes', 'Too many requests'],
    ['Patientez une minute.', 'Wait a minute.'],
  ],
  'database-unavailable': [
    ['Base de données indisponible', 'Database unavailable'],
    [
      'Les connexions des régulateurs échouent aussi. Prévenez votre équipe technique : « sas-gateway doctor » en donne la cause.',
      'Regulators’ logins are failing too. Tell your technical team: “sas-gateway doctor” gives the cause.',
    ],
  ],
};

const OTHER: Failure = [
  ['Demande non traitée', 'Request failed'],
  ['Cette demande n’a pas pu être traitée.', 'This request could not be handled.'],
];

function waysIn({ t, link, config }: View): Html {
  const provider = config.console?.login?.provider;
  return html`${provider && html`<p><a class="button" href="${link('/login')}">${t('Se connecter avec', 'Log in with')} ${provider}</a></p>`}
    <p>
      ${t('Un administrateur peut créer un lien d’entrée, sur le serveur :', 'An administrator can make an entry link, on the server:')}
    </p>
    <pre><code>sas-gateway console link --operator "${t('Votre nom', 'Your name')}"</code></pre>`;
}

export function failurePage(view: View, { code, person }: Fault, reference: string): string {
  const { t, link } = view;
  const [title, advice] = FAILURES[code] ?? OTHER;
  const outside = /^console-(session|entry|subject)/.test(code);
  return dialog(
    view,
    t(...title),
    html`<p>${t(...advice)} ${code === 'console-subject-refused' && html`<code>${person}</code>`}</p>
      ${outside ? waysIn(view) : html`<p><a href="${link('/')}">${t('Revenir à l’accueil', 'Back to the home page')}</a></p>`}
      ${code !== 'console-session-missing' && note(html`${t('Référence :', 'Reference:')} <code>${reference}</code>`)}`,
  );
}
