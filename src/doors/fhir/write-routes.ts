import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { AccountFilter } from '../../domain/accounts/account.js';
import { provision, type Provisioning } from '../../domain/accounts/provision.js';
import { under } from '../../platform/config/addresses.js';
import { Fault } from '../../platform/errors.js';
import { declaredCharset, decodeText } from '../../platform/text/decode.js';
import { parseJson } from '../../platform/text/json.js';
import { occasionOf } from '../http/listener.js';
import { rawQuery } from '../http/query.js';
import { invalid, readCriterion, readFilter, readParameters, SEARCH_PARAMETERS } from './criteria.js';
import { readPractitioner } from './read-practitioner.js';
import { accountResource, successOutcome, urlOf } from './resources.js';
import type { FhirServices } from './services.js';
import { readVersions, withVersion } from './versions.js';

const READ = ['GET', 'HEAD'];
const METHODS = {
  '/metadata': READ,
  '/Practitioner': [...READ, 'POST', 'PUT'],
  '/Practitioner/_search': [...READ, 'POST'],
  '/Practitioner/:id': READ,
  '/Practitioner/:id/_history': READ,
  '/Practitioner/:id/_history/:version': READ,
};

/** Whatever is not declared as XML is tried as JSON: the FAQ's curl commands declare a form. */
function readBody({ headers, body }: FastifyRequest): unknown {
  const type = headers['content-type'] ?? '';
  if (/^[^;]*xml/i.test(type)) throw new Fault('media-type-unsupported', 'XML is not supported. Send JSON.');
  if (!/^(identity)?$/i.test(headers['content-encoding'] ?? '')) {
    throw new Fault('media-type-unsupported', 'A compressed body is not supported.');
  }
  return parseJson(Buffer.isBuffer(body) ? decodeText(body, declaredCharset(type)) : '');
}

function readIfNoneExist({ headers }: FastifyRequest): AccountFilter | undefined {
  if (headers['if-none-exist'] === undefined) return undefined;
  // Some clients put the resource type, or the whole URL, before the query.
  const query = String(headers['if-none-exist']).replace(/^[^=]*\?/, '');
  const parameters = readParameters(query, SEARCH_PARAMETERS);
  if (parameters.size === 0) throw invalid('If-None-Exist is empty.');
  return readFilter(parameters);
}

function refuseMethod({ method }: FastifyRequest, reply: FastifyReply, allow: string): never {
  reply.header('allow', allow);
  const what =
    method === 'DELETE' ? 'A removal is a PUT with active: false' : 'An account is changed by a PUT';
  throw new Fault(
    'method-not-allowed',
    `${method} is not offered here. ${what}, on Practitioner?identifier=<system>|<value>.`,
  );
}

export function writeRoutes(app: FastifyInstance, { config, store, clock }: FhirServices): void {
  const base = under(config.fhir.baseUrl, '');

  async function write(
    request: FastifyRequest,
    reply: FastifyReply,
    conditions: Pick<Provisioning, 'criterion' | 'ifVersion' | 'unlessVersion' | 'unless'>,
  ): Promise<FastifyReply> {
    const { account, created } = await provision(
      store,
      {
        ...conditions,
        body: readPractitioner(readBody(request)),
        environment: request.environment,
        duplicateCreate: config.fhir.duplicateCreate,
      },
      occasionOf(request, clock),
    );
    withVersion(reply, account)
      .code(created ? 201 : 200)
      .header('location', urlOf(base, account.id));
    switch (/\breturn\s*=\s*"?(\w+)/i.exec(String(request.headers.prefer))?.[1]?.toLowerCase()) {
      case 'minimal':
        return reply.removeHeader('content-type').send();
      case 'operationoutcome':
        return reply.send(
          successOutcome(created ? 'The account was created.' : 'The account is up to date.'),
        );
      default:
        return reply.send(accountResource(account));
    }
  }

  app.post('/Practitioner', (request, reply) => {
    readParameters(rawQuery(request.url), []);
    return write(request, reply, { unless: readIfNoneExist(request) });
  });

  app.put('/Practitioner', (request, reply) =>
    write(request, reply, {
      criterion: readCriterion(rawQuery(request.url)),
      ifVersion: readVersions(request.headers['if-match']),
      unlessVersion: readVersions(request.headers['if-none-match']),
    }),
  );

  for (const [url, allowed] of Object.entries(METHODS)) {
    app.route({
      method: app.supportedMethods.filter((method) => !allowed.includes(method)),
      url,
      handler: (request, reply) => refuseMethod(request, reply, allowed.join(', ')),
    });
  }
}
