import type { FastifyInstance } from 'fastify';
import { standings } from '../../domain/appointments/appointment.js';
import { activityOf, olderEvents } from '../../domain/console/activity.js';
import { contactsOf } from '../../domain/console/contacts.js';
import { find, peopleNamed, strangers } from '../../domain/console/find.js';
import { dossierOf, type Person, personOf, standingOf } from '../../domain/console/person.js';
import { latestTrail } from '../../domain/events/trail.js';
import { listDeliveries } from '../../domain/outbox/deliveries.js';
import { backlog } from '../../domain/outbox/outbox.js';
import { Fault } from '../../platform/errors.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import type { Checks } from './checks.js';
import { deliveriesPage } from './pages/deliveries.js';
import { homePage } from './pages/home.js';
import { JOURNALS, journalPage } from './pages/journal.js';
import { personLink } from './pages/parts.js';
import { personPage } from './pages/person.js';
import { searchPage } from './pages/search.js';
import type { ConsoleServices } from './services.js';
import { accountOf, eventIdOf } from './targets.js';
import { field, type View, zoneOf } from './view.js';

const ROWS = 50;

function accountsIn(db: Db, rows: { accountId: string | null }[]): Promise<AccountRow[]> {
  return db.account.findMany({ where: { id: { in: rows.flatMap(({ accountId }) => accountId ?? []) } } });
}

export function pageRoutes(routes: FastifyInstance, services: ConsoleServices, checks?: Checks): void {
  const { store, config, watched } = services;

  routes.get('/', async ({ view }) => {
    const reports = await checks?.read();
    return store.read(async (db) =>
      homePage(view, {
        ...(await activityOf(db, zoneOf(config), view.now)),
        reports,
        watched,
        contacts: await contactsOf(db, config),
        webhooks: config.app?.webhook && (await backlog(db)),
        appointments: await standings(db, config),
      }),
    );
  });

  routes.get('/search', (request) =>
    store.read(async (db) => {
      const { view } = request;
      const [query, after] = [field(request, 'q'), field(request, 'after') || undefined];
      const found = query === '' ? undefined : await find(db, config, query, view.now, after);
      // An email such as poste12@samu.example has no surname to be found by.
      const unknown = found && found.people.length + found.request.length > 0 ? [] : await strangers(db);
      const lately = unknown.slice(0, 10).map((person) => standingOf(db, config, person, view.now));
      return searchPage(view, query, found, await Promise.all(lately));
    }),
  );

  async function show(view: View, person: Person, all: boolean): Promise<string> {
    const count = all ? 500 : 10;
    return personPage(view, await store.read((db) => dossierOf(db, config, person, view.now, count)), count);
  }

  routes.get<{ Params: { id: string } }>('/accounts/:id', async (request) => {
    const account = await store.read((db) => accountOf(db, request.params.id));
    return show(request.view, personOf(account), field(request, 'all') !== '');
  });

  routes.get('/person', async (request, reply) => {
    const [person] = await store.read((db) => peopleNamed(db, field(request, 'name')));
    if (!person) throw new Fault('not-found', 'No account or event has this name.');
    if (person.account) return reply.redirect(personLink(request.view, person), 303);
    return show(request.view, person, field(request, 'all') !== '');
  });

  routes.get('/deliveries', (request) =>
    store.read(async (db) => {
      const webhooks = await listDeliveries(db, false, {
        after: eventIdOf(field(request, 'after')),
        limit: ROWS,
      });
      const appointments = await db.appointment.findMany({
        where: { state: { in: ['pending', 'rejected'] } },
        orderBy: [{ state: 'desc' }, { id: 'asc' }],
        take: ROWS,
      });
      const [lastTest] = await latestTrail(db, { type: 'webhook.tested' }, 1);
      const accounts = await accountsIn(db, [...webhooks.items, ...appointments]);
      return deliveriesPage(request.view, { webhooks, appointments, lastTest, accounts, limit: ROWS });
    }),
  );

  routes.get('/events', (request) =>
    store.read(async (db) => {
      const journal = JOURNALS.find(({ name }) => name === (field(request, 'show') || 'refusals'));
      if (!journal) throw new Fault('not-found', 'There is no such list of events.');
      const { events, next } = await olderEvents(
        db,
        journal.where,
        eventIdOf(field(request, 'before')),
        ROWS,
      );
      return journalPage(request.view, journal, events, await accountsIn(db, events), next);
    }),
  );
}
