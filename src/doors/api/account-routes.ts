import { Optional, type Static, Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { findAccount, listAccounts } from '../../domain/accounts/account.js';
import { EVENT_TYPES, listEvents, presentEvent, typesMatching } from '../../domain/events/events.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import { emailFromQuery } from '../http/query.js';
import { account, event, idParameter, limit, pageOf, term } from './schemas.js';

const accountsQuery = Type.Object(
  {
    environment: Optional(term('A SAS environment.')),
    email: Optional(term('In any case.')),
    active: Optional(Type.Boolean()),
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
    type: Optional(
      term(`Types, separated by commas; account.* is a family. They are: ${EVENT_TYPES.join(', ')}.`),
    ),
    limit,
  },
  { additionalProperties: false },
);

export function accountRoutes(app: FastifyInstance, { store }: Services): void {
  app.get<{ Querystring: Static<typeof accountsQuery> }>(
    '/accounts',
    {
      schema: {
        summary: 'List accounts',
        querystring: accountsQuery,
        response: { 200: pageOf(account, 'string') },
      },
    },
    ({ query: { environment, email, active, ...page } }) =>
      store.read((db) =>
        listAccounts(db, { environment, active, email: email && emailFromQuery(email) }, page),
      ),
  );

  app.get<{ Params: Static<typeof idParameter> }>(
    '/accounts/:id',
    { schema: { summary: 'Read an account', params: idParameter, response: { 200: account } } },
    async ({ params }) => {
      const found = await store.read((db) => findAccount(db, params.id));
      if (!found) throw new Fault('not-found', 'There is no account with this id.');
      return found;
    },
  );

  app.get<{ Querystring: Static<typeof eventsQuery> }>(
    '/events',
    {
      schema: {
        summary: 'Read events in commit order',
        querystring: eventsQuery,
        response: { 200: pageOf(event, 'integer') },
      },
    },
    ({ query: { type, ...page } }) => {
      const where = type === undefined ? {} : { type: { in: typesMatching(type) } };
      return store.read((db) => listEvents(db, where, page, presentEvent));
    },
  );
}
