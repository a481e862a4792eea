import type { IncomingHttpHeaders } from 'node:http';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { prefixOf } from '../../platform/config/addresses.js';
import type { FhirConfig } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import { type Answer, Outbound } from '../../platform/outbound/client.js';
import type { OutboundError } from '../../platform/outbound/failures.js';
import { isRecord } from '../../platform/text/clean.js';

// Named headers only, so that no caller can pass itself off as someone else to the upstream.
const REQUEST_HEADERS =
  /^(accept(-charset|-encoding|-language)?|content-(type|encoding)|prefer|if-[a-z-]+|user-agent)$/;
const HOP_BY_HOP = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|x-request-id)$/;

/**
 * A resource type, then ids and operations. Nothing that a server could read as a way up is left: no dot
 * segment, percent-encoding, backslash, semicolon or empty segment.
 */
const RESOURCE_PATH = /^\/(?!practitioner(\/|$))[a-z]+(\/(?!\.+(\/|$))[\w.$-]+)*\/?$/i;

const MAX_ANSWER_MIB = 16;

function pick(headers: IncomingHttpHeaders, keep: (name: string) => boolean): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => keep(name)));
}

/** Whole JSON, or FHIR's XML: not a login page, nor a script's warning before its output. */
function isReadable(body: Buffer): boolean {
  const text = new TextDecoder().decode(body);
  if (/^\s*</.test(text))
    return /^\s*(<\?xml[^>]*>\s*)?<\w+\s[^>]*http:\/\/hl7\.org\/fhir/.test(text.slice(0, 2000));
  try {
    return isRecord(JSON.parse(text));
  } catch {
    return false;
  }
}

/** A success or an error that the SAS can read. A compressed one is taken at its media type's word. */
function isPassedOn({ status, headers, body }: Answer, method: string, target: string): boolean {
  if (status >= 300 && status < 400) return true;
  if (status < 300) {
    if (/^\/Binary\//.test(target)) return true;
    if (body.length === 0) return status !== 200 || method !== 'GET';
    if (/html/i.test(String(headers['content-type']))) return false;
    return headers['content-encoding'] !== undefined || isReadable(body);
  }
  const declared = status < 600 && /json|fhir/i.test(String(headers['content-type']));
  return declared && (headers['content-encoding'] !== undefined || body.includes('OperationOutcome'));
}

function refuse(cause: OutboundError): never {
  if (cause.timedOut)
    throw new Fault('upstream-timeout', "The editor's API did not answer in time.", { cause });
  const what = cause.tooLarge
    ? `answered with over ${MAX_ANSWER_MIB} MiB`
    : 'cannot be reached, or broke off its answer';
  throw new Fault('upstream-unavailable', `The editor's API ${what}.`, { cause });
}

/** INT_R01 shares this endpoint: other resource types go to the editor's own API, query untouched. */
export function upstreamRoute(app: FastifyInstance, config: FhirConfig, upstream: string): void {
  const limits = { timeoutSeconds: config.upstreamTimeoutSeconds, maxBytes: MAX_ANSWER_MIB * 1024 * 1024 };
  const client = new Outbound('fhir.upstream', { ...limits, proxy: false, anyCipher: true });
  app.addHook('onClose', () => client.close());
  const [ownPrefix, upstreamPrefix] = [prefixOf(config.baseUrl), prefixOf(upstream)];

  /** The answer is read whole, since one that broke off half sent could not become an OperationOutcome. */
  function forward(request: FastifyRequest, rawPath: string): Promise<Answer> {
    const headers = {
      ...pick(request.headers, (name) => REQUEST_HEADERS.test(name)),
      'x-sas-environment': request.environment,
      'x-request-id': request.id,
      'x-forwarded-for': request.ip,
    };
    const body = request.body as Buffer | undefined;
    return client.request(upstream, { method: request.method, rawPath, headers, body }).catch(refuse);
  }

  app.route({
    method: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
    url: '/*',
    async handler(request, reply) {
      const target = request.url.startsWith(ownPrefix) ? request.url.slice(ownPrefix.length) : '';
      if (!/^\/[A-Z]/.test(target) || !RESOURCE_PATH.test(target.split('?')[0] ?? '')) {
        throw new Fault('not-found', 'This is not the path of a FHIR resource type.');
      }
      const answer = await forward(request, upstreamPrefix + target);
      const { status, headers, body } = answer;
      if (request.method !== 'HEAD' && !isPassedOn(answer, request.method, target)) {
        throw new Fault(
          'upstream-unavailable',
          `The editor's API answered ${status} with ${status < 300 ? 'something other than FHIR' : 'no OperationOutcome'}.`,
        );
      }
      return reply
        .code(status)
        .removeHeader('content-type')
        .headers(pick(headers, (name) => !HOP_BY_HOP.test(name)))
        .send(body.length > 0 ? body : undefined);
    },
  });
}
