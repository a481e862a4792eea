import { Optional, type Static, Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { findAccount } from '../../domain/accounts/account.js';
import { eventsMatching } from '../../domain/accounts/inquiry.js';
import { searchAccounts } from '../../domain/accounts/search.js';
import { resume, suspend } from '../../domain/accounts/suspension.js';
import { EVENT_TYPES, listEvents, presentEvent } from '../../domain/events/events.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import { occasionOf } from '../http/listener.js';
import { emailFromQuery } from '../http/query.js';
import { account, event, idParameter, limit, pageOf, term } from './schemas.js';

const accountsQuery = Type.Object(
  {
    environment: Optional(term('A SAS environment.')),
    email: Optional(term('In any case.')),
    q: Optional(term('The starts of words of a name or an email, in any order, ignoring case and accents.')),
    nationalId: Optional(term('With its prefix.')),
    active: Optional(Type.Boolean({ description: 'A suspended account is not active.' })),
    suspended: Optional(Type.Boolean()),
    after: Optional(term("The previous page's `next`.")),
    limit,
  },
  { additionalProperties: false },
);

const eventsQuery = Type.Object(
  {
    after: Optional(
      Type.Integer({ minimum: 0, maximum: 2 ** 31 - 1, description: 'The last event id that you read.' }),
    ),
    accountId: Optional(term("An account's id.")),
    reference: Optional(term('A sas_ref, or an X-Request-Id.')),
    type: Optional(
      term(`Types, separated by commas; account.* is a family. They are: ${EVENT_TYPES.join(', ')}.`),
    ),
    limit,
  },
  { additionalProperties: false },
);

const unknownAccount = (): Fault => new Fault('not-found', 'There is no account with this id.');

const ACTIONS = [
  ['suspend', suspend, 'Suspend an account and end its sessions. No push from the SAS lifts it'],
  ['resume', resume, 'Lift a suspension'],
] as const;

export function accountRoutes(app: FastifyInstance, { store, clock }: Services): void {
  app.get<{ Querystring: Static<typeof accountsQuery> }>(
    '/accounts',
    {
      config: { scope: 'accounts' },
      schema: {
        operationId: 'listAccounts',
        summary: 'List accounts',
        querystring: accountsQuery,
        response: { 200: pageOf(account, 'string') },
      },
    },
    ({ query: { after, limit, email, ...search } }) =>
      store.read((db) =>
        searchAccounts(db, { ...search, email: email && emailFromQuery(email) }, { after, limit }),
      ),
  );

  app.get<{ Params: Static<typeof idParameter> }>(
    '/accounts/:id',
    {
      config: { scope: 'accounts' },
      schema: {
        operationId: 'getAccount',
        summary: 'Read an account',
        params: idParameter,
        response: { 200: account },
      },
    },
    async ({ params }) => {
      const found = await store.read((db) => findAccount(db, params.id));
      if (!found) throw unknownAccount();
      return found;
    },
  );

  for (const [name, act, summary] of ACTIONS) {
    app.post<{ Params: Static<typeof idParameter> }>(
      `/accounts/:id/${name}`,
      {
        config: { scope: 'admin' },
        schema: { operationId: `${name}Account`, summary, params: idParameter, response: { 200: account } },
      },
      (request) =>
        store.write(async (tx) => {
          const row = await tx.account.findUnique({ where: { id: request.params.id } });
          if (!row) throw unknownAccount();
          return (await act(tx, row, { ...occasionOf(request, clock), operator: request.tokenName })).account;
        }),
    );
  }

  app.get<{ Querystring: Static<typeof eventsQuery> }>(
    '/events',
    {
      config: { scope: 'events' },
      schema: {
        operationId: 'listEvents',
        summary: 'Read events in commit order',
        querystring: eventsQuery,
        response: { 200: pageOf(event, 'integer') },
      },
    },
    ({ query: { after, limit, ...search } }) => {
      const where = eventsMatching(search);
      return store.read((db) => listEvents(db, where, { after, limit }, presentEvent));
    },
  );
}
