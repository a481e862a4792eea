import { pinnedIn } from '../../../domain/accounts/unlink.js';
import { type Dossier, personOf } from '../../../domain/console/person.js';
import type { TrailEvent } from '../../../domain/events/trail.js';
import type { AccountRow } from '../../../platform/store/dialect.js';
import { type Html, html } from '../../http/html.js';
import type { View } from '../view.js';
import { CODES, FIELDS, METHODS, say, SELF_EVIDENT, STATUSES } from '../words/events.js';
import { type Tone, VERDICTS } from '../words/verdicts.js';
import { reportState } from './deliveries.js';
import { eventHeadings, eventRows, referenceOf } from './events.js';
import { page } from './layout.js';
import {
  actionLink,
  ago,
  badge,
  card,
  type Cell,
  english,
  facts,
  list,
  nameOf,
  note,
  personAnchor,
  personLink,
  table,
  when,
} from './parts.js';

const MARKS: Record<Tone, string> = {
  good: 'M7.5 12.5l3 3 6-7',
  warn: 'M12 7v6m0 4v0',
  bad: 'M8.5 8.5l7 7m0-7l-7 7',
  plain: 'M12 11v6m0-10v0',
};

function refusalLine(view: View, label: string, event: TrailEvent): Html {
  const { code, reason } = event.data;
  return html`<p>
    ${label} ${ago(view, event.time)} · ${say(view, CODES, code)} · ${referenceOf(event)}
    ${!SELF_EVIDENT.test(String(code)) && html`<br />${english(reason)}`}
  </p>`;
}

function verdictPanel(view: View, dossier: Dossier): Html {
  const { t } = view;
  const { verdict, account, suspension, provisioningRefusal } = dossier;
  const { evidence, other } = verdict;
  const { tone, sentence, remedy } = VERDICTS[verdict.cause];
  return html`<section class="verdict ${tone}" aria-label="${t('Diagnostic', 'Verdict')}">
    <svg
      width="32"
      height="32"
      viewBox="0 0 24 24"
      fill="none"
      stroke="currentColor"
      stroke-width="2"
      stroke-linecap="round"
      aria-hidden="true"
    >
      <circle cx="12" cy="12" r="10.5" />
      <path d="${MARKS[tone]}" />
    </svg>
    <div>
      <p class="sentence"><bdi>${nameOf(dossier)}</bdi> ${t(...sentence)}</p>
      ${suspension && html`<p>${t('Suspendu le', 'Suspended on')} ${when(view, suspension.time)} ${suspension.operator && html`${t('par', 'by')} <bdi>${suspension.operator}</bdi>`}</p>`}
      ${evidence?.type === 'login.refused' && refusalLine(view, t('Dernier refus', 'Last refused'), evidence)}
      ${provisioningRefusal && refusalLine(view, t('Dernier envoi du SAS refusé', 'The SAS’s last push was refused'), provisioningRefusal)}
      ${other && html`<p>${t('Voir', 'See')} ${personAnchor(view, personOf(other))} (${other.email})</p>`}
      ${remedy && actionLink(view, remedy, account?.id, '')}
    </div>
  </section>`;
}

function accountCard(view: View, account: AccountRow): Html {
  const { t } = view;
  const { termsVersion, termsAcceptedAt } = account;
  return card(
    t('Compte', 'Account'),
    facts([
      [
        t('État au SAS', 'At the SAS'),
        account.active ? badge('good', t('Actif', 'Active')) : badge('bad', t('Retiré', 'Withdrawn')),
      ],
      [t('Environnement', 'Environment'), account.environment],
      [t(...FIELDS.nationalId), account.nationalId],
      [t(...FIELDS.technicalId), account.technicalId],
      [t('Lié à un utilisateur SAS dans', 'Pinned to a SAS user in'), pinnedIn(account).join(', ')],
      [
        t('Conditions acceptées', 'Terms accepted'),
        termsAcceptedAt && html`${termsVersion} · ${when(view, termsAcceptedAt)}`,
      ],
      [t('Origine', 'Source'), account.imported && t('Importé d’un fichier', 'Imported from a file')],
      [t('Création', 'Created'), when(view, account.createdAt)],
      [t('Identifiant dans la passerelle', 'Gateway id'), html`<code>${account.id}</code>`],
    ]),
  );
}

function sideCards(view: View, { account, sessions, namesakes }: Dossier): Html {
  const { t, link } = view;
  if (!account) {
    const advice = t(
      'Aucun. Si cette personne en a un sous une autre adresse, son gestionnaire SAS doit transmettre la nouvelle.',
      'None. If this person has one under another email, their SAS manager must send the new one.',
    );
    return card(t('Compte', 'Account'), note(advice));
  }
  const open = sessions.map(
    ({ provider, method, createdAt, lastSeenAt }) =>
      html`<p>${[provider, say(view, METHODS, method)].filter(Boolean).join(' · ')}</p>
        ${note(html`${t('Ouverte', 'Opened')} ${ago(view, createdAt)}, ${t('active', 'active')} ${ago(view, lastSeenAt)}`)}`,
  );
  const others = namesakes.map(
    ({ id, environment, email, active }) =>
      html`<a href="${link(`/accounts/${id}`)}">${email}</a>
        ${note(`${environment} · ${active ? t('Actif', 'Active') : t('Retiré', 'Withdrawn')}`)}`,
  );
  return html`${accountCard(view, account)}
  ${card(t('Sessions ouvertes', 'Open sessions'), list(open, t('Aucune.', 'None.')))}
  ${others.length > 0 && card(t('Autres comptes', 'Other accounts'), list(others))}`;
}

/** Each list holds `count` items at most. */
export function personPage(view: View, dossier: Dossier, count: number): string {
  const { t, link } = view;
  const { name, account, verdict, sessions, appointments } = dossier;
  const all = account ? `${personLink(view, dossier)}?all=1` : link('/person', { name, all: 1 });
  const more = ({ length }: unknown[]): Cell =>
    length === count &&
    (count > 10
      ? note(t(`Les ${count} derniers`, `The last ${count}`))
      : html`<a href="${all}">${t('Voir plus', 'Show more')}</a>`);
  const events = (title: string, items: TrailEvent[], empty: string): Html =>
    card(title, table(eventHeadings(view), eventRows(view, items), empty), more(items));

  const offers = [
    sessions.length > 0 && ('end-sessions' as const),
    account && pinnedIn(account).length > 0 && ('unlink' as const),
    account && (account.suspended ? ('resume' as const) : ('suspend' as const)),
  ].map(
    (action) => action && action !== VERDICTS[verdict.cause].remedy && actionLink(view, action, account?.id),
  );
  const booked = table(
    [t('Date', 'When'), t('Rendez-vous', 'Appointment'), t('Envoi au SAS', 'Report to the SAS')],
    appointments.map((row) => [
      when(view, row.start),
      html`${say(view, STATUSES, row.status)} ${note([row.id, row.practitioner].filter(Boolean).join(' · '))}`,
      reportState(view, row),
    ]),
    t('Aucun rendez-vous déclaré.', 'No appointment reported.'),
  );

  return page(
    view,
    { title: nameOf(dossier) },
    html`<div class="spread">
        <div>
          <h1><bdi>${nameOf(dossier)}</bdi></h1>
          ${note(account?.email)}
        </div>
        <div class="row">${offers}</div>
      </div>
      ${verdictPanel(view, dossier)}
      <div class="columns">
        <div class="stack">
          ${events(t('Refus', 'Refusals'), dossier.refusals, t('Aucun refus.', 'No refusal.'))}
          ${events(t('Connexions', 'Logins'), dossier.logins, t('Aucune connexion.', 'No login.'))}
          ${events(t('Historique', 'History'), dossier.history, t('Aucun changement.', 'No change.'))}
          ${account && card(t('Rendez-vous', 'Appointments'), booked, more(appointments))}
        </div>
        <div class="stack">${sideCards(view, dossier)}</div>
      </div>`,
  );
}
