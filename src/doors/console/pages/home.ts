import type { Standing } from '../../../domain/appointments/appointment.js';
import type { Activity } from '../../../domain/console/activity.js';
import type { Contact } from '../../../domain/console/contacts.js';
import type { Backlog } from '../../../domain/outbox/outbox.js';
import type { Watched } from '../../../platform/pki/watched.js';
import { type Html, html } from '../../http/html.js';
import type { View } from '../view.js';
import { chartCard } from './chart.js';
import { describe } from './events.js';
import { expiriesCard, findingsCard, findingsOf, type Reports } from './health.js';
import { page } from './layout.js';
import { ago, badge, card, type Cell, figure, list, note, when } from './parts.js';

interface Overview extends Activity {
  reports?: Reports;
  watched: Watched;
  contacts: Contact[];
  webhooks?: Backlog;
  appointments: Standing[];
}

const SHORT = { day: 'numeric', month: 'short', hour: '2-digit', minute: '2-digit' } as const;

function tiles(view: View, { days, dropped, webhooks, appointments }: Overview): Html {
  const { t, link, config } = view;
  const tile = (href: string, label: string, value: number, detail: Cell, tone?: string | false): Html =>
    html`<li>
      <a href="${href}" class="${tone}"
        ><span>${label}</span><strong>${figure(view, value)}</strong><span class="note">${detail}</span></a
      >
    </li>`;
  const waiting = (label: string, count: number, failing: number, oldest?: Date | null): Html => {
    const state =
      failing === 0 ? t('en attente', 'waiting') : t(`dont ${failing} en échec`, `${failing} failing`);
    const age = oldest && html`<br />${t('depuis le', 'since')} ${when(view, oldest, SHORT)}`;
    return tile(link('/deliveries'), label, count, html`${state}${age}`, failing > 0 && 'bad');
  };
  const sum = (name: 'pending' | 'failing' | 'rejected'): number =>
    appointments.reduce((total, one) => total + one[name], 0);
  const [oldest] = appointments.flatMap((one) => one.oldest ?? []).sort((a, b) => a.getTime() - b.getTime());
  const { logins = 0, refusals = 0 } = days.at(-1) ?? {};
  const [events, today] = [(show: string): string => link('/events', { show }), t('aujourd’hui', 'today')];
  return html`<ul class="tiles">
    ${tile(events('logins'), t('Connexions', 'Logins'), logins, today)}
    ${tile(events('refusals'), t('Refus', 'Refusals'), refusals, today, refusals > 0 && 'warn')}
    ${webhooks && waiting('Webhooks', webhooks.pending, webhooks.failing, webhooks.oldest?.time)}
    ${appointments.length > 0 && waiting(t('Rendez-vous', 'Appointments'), sum('pending') + sum('rejected'), sum('failing') + sum('rejected'), oldest)}
    ${(Boolean(config.app?.slots) || dropped.count > 0) && tile(events('slots'), t('Créneaux écartés', 'Dropped slots'), dropped.count, t('en 24 heures', 'in 24 hours'), dropped.count > 0 && 'warn')}
  </ul>`;
}

function contactsCard(view: View, contacts: Contact[]): Html {
  const { t } = view;
  const line = (label: string, time: number | undefined, none: string): Html =>
    html`<p class="spread">
      <span class="note">${label}</span
      >${time === undefined ? html`<span class="note">${none}</span>` : ago(view, time)}
    </p>`;
  const items = contacts.map(
    ({ environment, call, login }) =>
      html`<h3>${environment}</h3>
        ${line(t('Appel FHIR', 'FHIR call'), call, t('aucun noté', 'none noted'))}
        ${line(t('Connexion', 'Login'), login, t('aucune récente', 'none lately'))}`,
  );
  return card(t('Dernier contact du SAS', 'Last contact from the SAS'), list(items));
}

function summary({ t }: View, reports: Reports): Html {
  const count = (wanted: string): number =>
    findingsOf(reports).filter(({ status }) => status === wanted).length;
  const [failures, warnings] = [count('failure'), count('warning')];
  return html`<p class="row">
    ${failures > 0 && badge('bad', t(`Pannes : ${failures}`, `Failures: ${failures}`))}
    ${warnings > 0 && badge('warn', t(`Avertissements : ${warnings}`, `Warnings: ${warnings}`))}
    ${failures + warnings === 0 && badge('good', t('Vérifications réussies', 'Checks passed'))}
  </p>`;
}

export function homePage(view: View, overview: Overview): string {
  const { t } = view;
  const { reports, days, dropped, contacts, watched } = overview;
  const title = t('Vue d’ensemble', 'Overview');
  const faults = dropped.latest.map(
    (event) =>
      html`<div>${describe(view, event)}</div>
        ${note(ago(view, event.time))}`,
  );
  return page(
    view,
    { title, section: '/' },
    html`<div class="spread">
        <h1>${title}</h1>
        ${reports && summary(view, reports)}
      </div>
      ${tiles(view, overview)}
      <div class="columns">
        <div class="stack">
          ${chartCard(view, days)} ${findingsCard(view, reports)}
          ${faults.length > 0 && card(t('Derniers créneaux écartés', 'Latest dropped slots'), list(faults))}
        </div>
        <div class="stack">
          ${contacts.length > 0 && contactsCard(view, contacts)} ${expiriesCard(view, watched)}
        </div>
      </div>`,
  );
}
