import type { TrailEvent } from '../../../domain/events/trail.js';
import type { PendingDelivery } from '../../../domain/outbox/deliveries.js';
import type { AccountRow, AppointmentRow } from '../../../platform/store/dialect.js';
import type { Page } from '../../../platform/store/page.js';
import { type Html, html } from '../../http/html.js';
import type { View } from '../view.js';
import { DELIVERY_STATES, EVENTS, say, STATUSES } from '../words/events.js';
import { describe } from './events.js';
import { page } from './layout.js';
import { actionLink, ago, badge, card, type Cell, english, note, table, when, who } from './parts.js';

interface Deliveries {
  webhooks: Page<PendingDelivery, number>;
  appointments: AppointmentRow[];
  lastTest?: TrailEvent;
  accounts: AccountRow[];
  limit: number;
}

export function reportState(
  view: View,
  { state, lastError }: Pick<AppointmentRow, 'state' | 'lastError'>,
): Html {
  const tone = state === 'delivered' ? 'good' : lastError === null ? 'plain' : 'bad';
  return html`${badge(tone, say(view, DELIVERY_STATES, state))} ${note(english(lastError))}`;
}

function waitingTable({ t }: View, what: string, rows: Cell[][]): Cell {
  const headings = [what, t('Personne', 'Person'), t('État', 'State'), t('Actions', 'Actions')];
  return table(headings, rows, t('Rien n’est en attente.', 'Nothing is waiting.'));
}

function webhooksCard(view: View, { webhooks: { items, next }, accounts, lastTest }: Deliveries): Html {
  const { t, link, config, holder } = view;
  const title = t('Webhooks vers l’application', 'Webhooks to the app');
  if (!config.app?.webhook)
    return card(title, note(t('app.webhook n’est pas configuré.', 'app.webhook is not set.')));
  const rows = items.map((item) => {
    const { eventId, type, time, accountId, attempts, nextAttemptAt } = item;
    const again =
      nextAttemptAt &&
      Date.parse(nextAttemptAt) > view.now &&
      html` · ${t('prochaine le', 'next on')} ${when(view, nextAttemptAt)}`;
    return [
      html`${say(view, EVENTS, type)} ${note(html`#${eventId} · ${time && ago(view, time)}`)}`,
      who(view, accounts, accountId),
      html`${reportState(view, item)}
      ${attempts > 0 && note(html`${t('Tentatives :', 'Attempts:')} ${attempts}${again}`)}`,
      !holder?.readOnly &&
        html`<div class="row">
          ${actionLink(view, 'retry', eventId, 'quiet small')}
          ${actionLink(view, 'skip', eventId, 'quiet small')}
        </div>`,
    ];
  });
  return card(
    title,
    html`${waitingTable(view, t('Événement', 'Event'), rows)}
    ${next && html`<a href="${link('/deliveries', { after: next })}">${t('Page suivante', 'Next page')}</a>`}
    ${lastTest && html`<div class="aside">${when(view, lastTest.time)} · ${describe(view, lastTest)}</div>`}`,
    html`<div class="row">
      ${items.length > 0 && actionLink(view, 'retry-all')} ${actionLink(view, 'test-webhook')}
    </div>`,
  );
}

function appointmentsCard(view: View, { appointments, accounts, limit }: Deliveries): Html {
  const { t } = view;
  const rows = appointments.map((row) => [
    html`${when(view, row.start)}
    ${note(`${say(view, STATUSES, row.status)} · ${row.id} · ${row.environment}`)}`,
    who(view, accounts, row.accountId),
    reportState(view, row),
    actionLink(view, 'retry-report', row.id, 'quiet small'),
  ]);
  return card(
    t('Rendez-vous vers le SAS', 'Appointments to the SAS'),
    waitingTable(view, t('Rendez-vous', 'Appointment'), rows),
    rows.length === limit && note(t(`Les ${limit} premiers`, `The first ${limit}`)),
  );
}

export function deliveriesPage(view: View, deliveries: Deliveries): string {
  const title = view.t('Envois en attente', 'Waiting deliveries');
  const content = html`<h1>${title}</h1>
    ${webhooksCard(view, deliveries)} ${appointmentsCard(view, deliveries)}`;
  return page(view, { title, section: '/deliveries' }, content);
}
