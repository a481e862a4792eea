import type { Bundle } from 'fhir/r4.js';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Account, accountVersions, findAccount } from '../../domain/accounts/account.js';
import { under } from '../../platform/config/addresses.js';
import { Fault } from '../../platform/errors.js';
import { rawQuery } from '../http/query.js';
import { capabilitiesOf } from './capabilities.js';
import { type Parameters, readParameters, readWholeNumber, SEARCH_PARAMETERS } from './criteria.js';
import { accountResource, bundle, historyEntry, searchEntry, type Subset, urlOf } from './resources.js';
import { isSortable, pageQuery, readChoice, readSearchFilter, readSpan, readSubset } from './search.js';
import type { FhirServices } from './services.js';
import { readVersions, withVersion } from './versions.js';

interface Instance {
  Params: { id: string; version?: string };
}

const SUBSET = ['_summary', '_elements'];
const RESULTS = ['_count', '_after', '_total', ...SUBSET];

const isLenient = ({ headers }: FastifyRequest): boolean =>
  /\bhandling\s*=\s*"?lenient\b/i.test(String(headers.prefer));

/** Those of the query, and of the form that a POST has. */
function parametersOf(request: FastifyRequest, allowed: string[]): Parameters {
  const form = Buffer.isBuffer(request.body) ? request.body.toString('latin1') : '';
  if (form && !/^application\/x-www-form-urlencoded\b/i.test(request.headers['content-type'] ?? ''))
    throw new Fault('media-type-unsupported', "A search's body is application/x-www-form-urlencoded.");
  return readParameters(`${rawQuery(request.url)}&${form}`, allowed, isLenient(request));
}

function sendVersion(
  request: FastifyRequest,
  reply: FastifyReply,
  account: Account,
  subset: Subset,
): FastifyReply {
  const held = readVersions(request.headers['if-none-match']);
  withVersion(reply, account);
  return held === 'any' || held?.includes(account.version)
    ? reply.code(304).send()
    : reply.send(subset(accountResource(account)));
}

const onlyCounts = (parameters: Parameters): boolean => parameters.get('_summary') === 'count';

const pageSize = (parameters: Parameters): number =>
  Math.min(readWholeNumber(parameters, '_count') ?? 50, onlyCounts(parameters) ? 0 : 500);

const wantsTotal = (parameters: Parameters): boolean =>
  readChoice(parameters, '_total', ['none', 'estimate', 'accurate']) !== 'none' || onlyCounts(parameters);

function linksOf(
  url: string,
  parameters: Parameters,
  after?: string | null,
): { self: string; next?: string } {
  const link = (pairs: Parameters): string => (pairs.size > 0 ? `${url}?${String(pairs)}` : url);
  const next = new URLSearchParams(parameters);
  next.set('_after', after ?? '');
  return { self: link(parameters), next: after ? link(next) : undefined };
}

export function readRoutes(app: FastifyInstance, { config, store }: FhirServices): void {
  const base = under(config.fhir.baseUrl, '');
  const capabilities = capabilitiesOf(config);

  async function ownAccount({ params, environment }: FastifyRequest<Instance>): Promise<Account> {
    const account = await store.read((db) => findAccount(db, params.id));
    if (account?.environment === environment) return account;
    throw new Fault('not-found', 'There is no Practitioner with this id.');
  }

  async function search(request: FastifyRequest): Promise<Bundle> {
    const parameters = parametersOf(request, [...SEARCH_PARAMETERS, '_lastUpdated', '_sort', ...RESULTS]);
    if (isLenient(request) && !isSortable(parameters.get('_sort') ?? '')) parameters.delete('_sort');
    const where = { ...readSearchFilter(parameters), environment: request.environment };
    const page = pageQuery(parameters, where, pageSize(parameters));
    const [subset, counted] = [readSubset(parameters, true), wantsTotal(parameters)];
    const [total, { items, next }] = await store.read((db) =>
      Promise.all([counted ? db.account.count({ where }) : undefined, page(db)]),
    );
    const entries = items.map((account) => searchEntry(base, account, subset));
    return bundle('searchset', total, linksOf(`${base}/Practitioner`, parameters, next), entries);
  }

  app.get('/metadata', (request) => {
    parametersOf(request, ['mode', ...SUBSET]);
    return capabilities;
  });

  app.route({ method: 'GET', url: '/Practitioner', handler: search });
  app.route({ method: ['GET', 'POST'], url: '/Practitioner/_search', handler: search });

  app.get<Instance>('/Practitioner/:id', async (request, reply) => {
    const subset = readSubset(parametersOf(request, SUBSET), false);
    return sendVersion(request, reply, await ownAccount(request), subset);
  });

  app.get<Instance>('/Practitioner/:id/_history', async (request) => {
    const parameters = parametersOf(request, ['_since', ...RESULTS]);
    const subset = readSubset(parameters, true);
    const since = parameters.get('_since');
    const time = since === null ? undefined : { gte: readSpan('_since', since).start };
    const counted = wantsTotal(parameters);
    const { id, version } = await ownAccount(request);
    const limit = pageSize(parameters);
    const atMost = (readWholeNumber(parameters, '_after') ?? version + 1) - 1;
    const [total, versions] = await store.read((db) =>
      Promise.all([
        counted ? db.event.count({ where: { accountId: id, version: { not: null }, time } }) : undefined,
        accountVersions(db, id, { atMost, limit: limit + 1, since: time?.gte }),
      ]),
    );
    const after = versions.length > limit ? versions[limit - 1]?.version.toString() : undefined;
    const entries = versions.slice(0, limit).map((account) => historyEntry(base, account, subset));
    return bundle('history', total, linksOf(`${urlOf(base, id)}/_history`, parameters, after), entries);
  });

  app.get<Instance>('/Practitioner/:id/_history/:version', async (request, reply) => {
    const subset = readSubset(parametersOf(request, SUBSET), false);
    const { id } = await ownAccount(request);
    const atMost = /^\d{1,9}$/.test(request.params.version ?? '') ? Number(request.params.version) : 0;
    const [account] = await store.read((db) => accountVersions(db, id, { atMost, limit: 1 }));
    if (account?.version !== atMost) throw new Fault('not-found', 'This Practitioner has no such version.');
    return sendVersion(request, reply, account, subset);
  });
}
