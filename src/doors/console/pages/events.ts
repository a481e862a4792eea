// How an event reads.
import type { TrailEvent } from '../../../domain/events/trail.js';
import { type Html, html } from '../../http/html.js';
import type { View } from '../view.js';
import { CODES, ENDINGS, EVENTS, FIELDS, METHODS, say, SELF_EVIDENT } from '../words/events.js';
import { type Cell, english, note, when } from './parts.js';

type Data = TrailEvent['data'];

const text = (value: unknown): string =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : '';

const joined = (parts: Cell[]): Cell => {
  const given = parts.filter(Boolean);
  return given.length > 0 && html`${given.map((part, index) => html`${index > 0 && ' · '}${part}`)}`;
};

/** A suspension and a withdrawal have one type. `previous` is the account's version before this one. */
function titleOf(view: View, { type, data }: TrailEvent, previous?: Data): string {
  const { t } = view;
  if (data.version === undefined || !type.startsWith('account.') || type === 'account.created' || data.erased)
    return say(view, EVENTS, type);
  const atSas = (state: Data): unknown => state.sasActive ?? state.active;
  const toggled = previous ? Boolean(previous.suspended) !== Boolean(data.suspended) : Boolean(data.operator);
  if (toggled && data.suspended) return t('Compte suspendu', 'Account suspended');
  if (toggled && previous) return t('Suspension levée', 'Suspension lifted');
  if (!previous || atSas(previous) === atSas(data) || data.operator) return say(view, EVENTS, type);
  return atSas(data)
    ? t('Accès rétabli par le SAS', 'Restored by the SAS')
    : t('Accès retiré par le SAS', 'Withdrawn by the SAS');
}

function changesOf({ t }: View, data: Data, previous: Data): Cell[] {
  return Object.entries(FIELDS)
    .filter(([name]) => data[name] !== previous[name])
    .map(
      ([name, [fr, en]]) =>
        html`${t(`${fr} :`, `${en}:`)} <bdi>${text(previous[name]) || '∅'}</bdi> →
          <bdi>${text(data[name]) || '∅'}</bdi>`,
    );
}

function detailsOf(view: View, { type, data }: TrailEvent, previous?: Data): Cell[] {
  const { t } = view;
  if (typeof data.code === 'string') {
    const reason = !SELF_EVIDENT.test(data.code) && english(data.reason);
    return [say(view, CODES, data.code), reason, text(data.provider ?? data.environment), text(data.subject)];
  }
  switch (type) {
    case 'login.succeeded':
      return [text(data.provider), say(view, METHODS, data.method), text(data.address)];
    case 'session.ended':
      return [say(view, ENDINGS, data.reason)];
    case 'slots.dropped':
      return [html`<code>${text(data.path)}</code> ${english(data.cause)}`, text(data.agenda)];
    case 'webhook.tested':
      return [data.delivered ? t('Accepté', 'Accepted') : t('En échec', 'Failed'), english(data.cause)];
    case 'console.opened':
      return [
        text(data.provider) || t('Lien', 'Link'),
        data.readOnly === true && t('Lecture seule', 'Read-only'),
        text(data.address),
      ];
    case 'terms.accepted':
      return [text(data.version)];
    default:
      if (previous) return changesOf(view, data, previous);
      return [
        text(data.appointment),
        data.eventId !== undefined && `#${text(data.eventId)}`,
        english(data.cause),
      ];
  }
}

export function describe(view: View, event: TrailEvent, previous?: Data): Html {
  const operator = text(event.data.operator ?? event.data.by);
  const by = operator && html`${view.t('Par', 'By')} <bdi>${operator}</bdi>`;
  return html`${titleOf(view, event, previous)} ${note(joined([by, ...detailsOf(view, event, previous)]))}`;
}

export const referenceOf = ({ reference }: TrailEvent): Cell =>
  reference && html`<code class="whole">${reference}</code>`;

export const eventHeadings = ({ t }: View): string[] => [
  t('Date', 'When'),
  t('Événement', 'Event'),
  t('Référence', 'Reference'),
];

/** `events` are newest first. */
export function eventRows(view: View, events: TrailEvent[]): Cell[][] {
  const isVersion = ({ type, data }: TrailEvent): boolean => type.startsWith('account.') && 'email' in data;
  return events.map((event, index) => {
    const previous = isVersion(event) ? events.slice(index + 1).find(isVersion)?.data : undefined;
    return [when(view, event.time), describe(view, event, previous), referenceOf(event)];
  });
}
