import type { TrailEvent } from '../../../domain/events/trail.js';
import type { AccountRow, Prisma } from '../../../platform/store/dialect.js';
import { html } from '../../http/html.js';
import type { Phrase, View } from '../view.js';
import { describe, referenceOf } from './events.js';
import { page } from './layout.js';
import { card, table, when, who } from './parts.js';

interface Journal {
  name: string;
  title: Phrase;
  where: Prisma.EventWhereInput;
}

const ofTypes = (...types: string[]): Prisma.EventWhereInput => ({ type: { in: types } });

export const JOURNALS: Journal[] = [
  {
    name: 'refusals',
    title: ['Refus', 'Refusals'],
    where: ofTypes('login.refused', 'bearer.refused', 'provisioning.refused', 'certificate.refused'),
  },
  { name: 'logins', title: ['Connexions', 'Logins'], where: ofTypes('login.succeeded') },
  {
    name: 'operators',
    title: ['Actions de l’équipe', 'Operators’ actions'],
    // Within a JSON string a quote is escaped, so no name can pass for the key.
    where: { OR: [{ data: { contains: '"operator":' } }, ofTypes('console.refused')] },
  },
  { name: 'slots', title: ['Créneaux écartés', 'Dropped slots'], where: ofTypes('slots.dropped') },
  { name: 'all', title: ['Tout', 'All'], where: {} },
];

export function journalPage(
  view: View,
  journal: Journal,
  events: TrailEvent[],
  accounts: AccountRow[],
  next?: number,
): string {
  const { t, link } = view;
  const title = t('Journal', 'Events');
  const tabs = JOURNALS.map(
    (one) =>
      html`<a href="${link('/events', { show: one.name })}" ${one === journal && html`aria-current="true"`}
        >${t(...one.title)}</a
      >`,
  );
  const rows = events.map((event) => [
    when(view, event.time),
    who(view, accounts, event.accountId, event.person),
    describe(view, event),
    referenceOf(event),
  ]);
  const headings = [
    t('Date', 'When'),
    t('Personne', 'Person'),
    t('Événement', 'Event'),
    t('Référence', 'Reference'),
  ];
  const older =
    next &&
    html`<a href="${link('/events', { show: journal.name, before: next })}"
      >${t('Plus anciens', 'Older')}</a
    >`;
  return page(
    view,
    { title, section: '/events' },
    html`<h1>${title}</h1>
      <nav class="tabs row" aria-label="${t('Filtres', 'Filters')}">${tabs}</nav>
      ${card(t(...journal.title), html`${table(headings, rows, t('Aucun événement.', 'No event.'))}${older}`)}`,
  );
}
