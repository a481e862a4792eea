import type { Identifier } from '../../domain/accounts/rules.js';
import { SYSTEMS } from '../../domain/accounts/systems.js';
import { under } from '../../platform/config/addresses.js';
import { diagnose } from '../../platform/outbound/failures.js';
import { callFhir, FHIR_HEADERS, identifierQuery } from '../../platform/outbound/fhir.js';
import { type Connection, DEFAULT_TIMEOUT_SECONDS, FLAGS, outboundFor } from './connection.js';
import type { Exchange, Failure } from './exchange.js';

/** A resource, or JSON text to send untouched. */
type Body = object | string;

/** No method rejects: a refusal, and a failure to connect, are exchanges too. */
export interface Receiver {
  post(body: Body): Promise<Exchange>;
  /** A conditional PUT, on an identifier or on a query that is already encoded. */
  put(body: Body, criterion: Identifier | string): Promise<Exchange>;
  close(): Promise<void>;
}

const MAX_ANSWER_BYTES = 4 * 1024 * 1024;

const queryOf = ({ kind, value }: Identifier): string => identifierQuery(SYSTEMS[kind].system, value);

function failureOf(error: unknown, url: string, arrived: boolean): Failure {
  const { detail, advice } = diagnose(error, FLAGS);
  const text = `No answer from ${new URL(url).host} (${detail}): ${advice}.`;
  return { kind: arrived ? 'unanswered' : 'unreachable', text };
}

/** A client for any INT_R02 receiver. Only a certificate or key that cannot be read makes it throw. */
export async function connectReceiver(connection: Connection): Promise<Receiver> {
  const { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = connection;
  const outbound = await outboundFor(connection, MAX_ANSWER_BYTES);
  const closing = new AbortController();

  async function send(method: 'POST' | 'PUT', path: string, resource: Body): Promise<Exchange> {
    const { href: url } = new URL(under(connection.url, path));
    const body = typeof resource === 'string' ? resource : JSON.stringify(resource, null, 2);
    const request = { method, url, headers: FHIR_HEADERS, body };
    const result = await callFhir(outbound, { method, url, body, timeoutSeconds, stop: closing.signal });
    if (result.answer) return { request, answer: result.answer };
    return { request, failure: failureOf(result.error, url, result.arrived) };
  }

  return {
    post: (body) => send('POST', '/Practitioner', body),
    put: (body, criterion) =>
      send('PUT', `/Practitioner?${typeof criterion === 'string' ? criterion : queryOf(criterion)}`, body),
    close() {
      closing.abort(new Error('the client was closed'));
      return outbound.close();
    },
  };
}
