import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Account, accountVersions, findAccount, listAccounts } from '../../domain/accounts/account.js';
import { under } from '../../platform/config/addresses.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import { rawQuery } from '../http/query.js';
import {
  type Parameters,
  readFilter,
  readParameters,
  readWholeNumber,
  SEARCH_PARAMETERS,
} from './criteria.js';
import {
  accountResource,
  bundle,
  capabilityStatement,
  etagOf,
  historyEntry,
  searchEntry,
  urlOf,
} from './resources.js';

interface Instance {
  Params: { id: string; version?: string };
}

const PAGING = ['_count', '_after'];

export function withVersion(reply: FastifyReply, account: Account): FastifyReply {
  return reply
    .header('etag', etagOf(account))
    .header('last-modified', new Date(account.updatedAt).toUTCString());
}

const pageSize = (parameters: Parameters): number =>
  Math.min(readWholeNumber(parameters, '_count') ?? 50, 500);

function linksOf(
  url: string,
  parameters: Parameters,
  after?: string | null,
): { self: string; next?: string } {
  const link = (pairs: Parameters): string =>
    pairs.size > 0 ? `${url}?${String(new URLSearchParams([...pairs]))}` : url;
  return { self: link(parameters), next: after ? link(new Map(parameters).set('_after', after)) : undefined };
}

export function readRoutes(app: FastifyInstance, { config, store }: Services): void {
  const base = under(config.fhir.baseUrl, '');
  const capabilities = capabilityStatement(base);

  async function ownAccount({ params, environment }: FastifyRequest<Instance>): Promise<Account> {
    const account = await store.read((db) => findAccount(db, params.id));
    if (account?.environment === environment) return account;
    throw new Fault('not-found', 'There is no Practitioner with this id.');
  }

  app.get('/metadata', (request) => {
    readParameters(rawQuery(request.url), ['mode']);
    return capabilities;
  });

  app.get('/Practitioner', async (request) => {
    const parameters = readParameters(rawQuery(request.url), [...SEARCH_PARAMETERS, ...PAGING]);
    const where = { ...readFilter(parameters), environment: request.environment };
    const page = { after: parameters.get('_after'), limit: pageSize(parameters) };
    const [total, { items, next }] = await store.read((db) =>
      Promise.all([db.account.count({ where }), listAccounts(db, where, page)]),
    );
    const entries = items.map((account) => searchEntry(base, account));
    return bundle('searchset', total, linksOf(`${base}/Practitioner`, parameters, next), entries);
  });

  app.get<Instance>('/Practitioner/:id', async (request, reply) => {
    readParameters(rawQuery(request.url), []);
    const account = await ownAccount(request);
    return withVersion(reply, account).send(accountResource(account));
  });

  app.get<Instance>('/Practitioner/:id/_history', async (request) => {
    const parameters = readParameters(rawQuery(request.url), PAGING);
    const { id, version } = await ownAccount(request);
    const limit = pageSize(parameters);
    const atMost = (readWholeNumber(parameters, '_after') ?? version + 1) - 1;
    const [total, versions] = await store.read((db) =>
      Promise.all([
        db.event.count({ where: { accountId: id, version: { not: null } } }),
        accountVersions(db, id, { atMost, limit: limit + 1 }),
      ]),
    );
    const after = versions.length > limit ? versions[limit - 1]?.version.toString() : undefined;
    const entries = versions.slice(0, limit).map((account) => historyEntry(base, account));
    return bundle('history', total, linksOf(`${urlOf(base, id)}/_history`, parameters, after), entries);
  });

  app.get<Instance>('/Practitioner/:id/_history/:version', async (request, reply) => {
    readParameters(rawQuery(request.url), []);
    const { id } = await ownAccount(request);
    const atMost = /^\d{1,9}$/.test(request.params.version ?? '') ? Number(request.params.version) : 0;
    const [account] = await store.read((db) => accountVersions(db, id, { atMost, limit: 1 }));
    if (account?.version !== atMost) throw new Fault('not-found', 'This Practitioner has no such version.');
    return withVersion(reply, account).send(accountResource(account));
  });
}
