import { Client } from 'fhir-kit-client';
import type { Dispatcher } from 'undici';
import type { Identifier } from '../../domain/accounts/rules.js';
import { SYSTEMS } from '../../domain/accounts/systems.js';
import { under } from '../../platform/config/addresses.js';
import { withDeadline } from '../../platform/deadline.js';
import { explain } from '../../platform/errors.js';
import { Outbound } from '../../platform/outbound/client.js';
import { diagnose } from '../../platform/outbound/failures.js';
import type { KeyPair } from '../../platform/pki/tls.js';
import { type Answer, DEFAULT_TIMEOUT_SECONDS, type Exchange, type Failure } from './exchange.js';

export interface Connection {
  /** The FHIR base URL, without /Practitioner. */
  url: string;
  /** The files of the client certificate and of its key. */
  identity?: KeyPair;
  /** A file of CAs to trust, beside Node's own. */
  ca?: string;
  timeoutSeconds?: number;
}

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

// INT_R02, 2.3.1 gives this Accept. Answers are recorded as they arrive, so they must not be compressed.
const HEADERS = {
  accept: 'application/json+fhir',
  'accept-encoding': 'identity',
  'content-type': 'application/fhir+json; charset=utf-8',
};

function queryOf({ kind, value }: Identifier): string {
  const escaped = value.toWellFormed().replace(/[\\|,$]/g, '\\$&');
  return `identifier=${SYSTEMS[kind].system}%7C${encodeURIComponent(escaped)}`;
}

interface Seen {
  /** A connection was made, and the request began. */
  sent: boolean;
  answer?: Answer;
}

/** fhir-kit-client keeps neither an answer's text nor, for some bodies, its status: they are taken on the way. */
function recorder(seen: Seen): Dispatcher.DispatcherComposeInterceptor {
  return (dispatch) => (options, handler) => {
    const answer: Answer = { status: 0, headers: {}, body: '' };
    const chunks: Buffer[] = [];
    return dispatch(options, {
      onRequestStart(controller, context) {
        seen.sent = true;
        handler.onRequestStart?.(controller, context);
      },
      onResponseError: (controller, error) => handler.onResponseError?.(controller, error),
      onResponseStart(controller, status, headers, statusText) {
        answer.status = status;
        answer.headers = Object.fromEntries(
          Object.entries(headers).map(([name, value]) => [name, [value].flat().join(', ')]),
        );
        handler.onResponseStart?.(controller, status, headers, statusText);
      },
      onResponseData(controller, chunk) {
        chunks.push(chunk);
        handler.onResponseData?.(controller, chunk);
      },
      onResponseEnd(controller, trailers) {
        seen.answer = { ...answer, body: new TextDecoder().decode(Buffer.concat(chunks)) };
        handler.onResponseEnd?.(controller, trailers);
      },
    });
  };
}

const FLAGS = { url: '--url', ca: '--ca', cert: 'the certificate in --cert', timeout: '--timeout' };

function failureOf(error: unknown, url: string, sent: boolean): Failure {
  const stalled = !sent && explain(error).startsWith('no answer in');
  const cause = stalled ? new Error(explain(error).replace('answer', 'connection')) : error;
  const { codes, detail, advice } = diagnose(cause, FLAGS);
  // In TLS 1.3 a client starts to send before it hears that its certificate is refused.
  const arrived = sent && !/ERR_SSL_\w*(CERTIFICATE|UNKNOWN_CA)/.test(codes.join());
  const text = `No answer from ${new URL(url).host} (${detail}): ${advice}.`;
  return { kind: arrived ? 'unanswered' : 'unreachable', text };
}

/** A client for any INT_R02 receiver. Only a certificate or key that cannot be read makes it throw. */
export async function connectReceiver(connection: Connection): Promise<Receiver> {
  const { ca, identity: clientCertificate, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = connection;
  // The receiver may be anyone's, with suites that the gateway would not offer.
  const settings = { ca, clientCertificate, timeoutSeconds, maxBytes: MAX_ANSWER_BYTES };
  const outbound = new Outbound('qa', { ...settings, proxy: false, anyCipher: true });
  await outbound.load();
  const client = new Client({ baseUrl: connection.url, customHeaders: HEADERS });
  const closing = new AbortController();

  async function send(method: 'POST' | 'PUT', path: string, resource: Body): Promise<Exchange> {
    const { href: url } = new URL(under(connection.url, path));
    const body = typeof resource === 'string' ? resource : JSON.stringify(resource, null, 2);
    const request = { method, url, headers: HEADERS, body };
    const seen: Seen = { sent: false };
    const error: unknown = await withDeadline(timeoutSeconds * 1000, closing.signal, (signal) => {
      const dispatcher = outbound.dispatcher().compose(recorder(seen));
      // A redirect is the receiver's answer. Following it would show the certificate to another host.
      const options = { dispatcher, signal, redirect: 'manual' as const };
      return client.request(url, { method, body, options });
    }).catch((thrown: unknown) => thrown);
    const { sent, answer } = seen;
    return answer ? { request, answer } : { request, failure: failureOf(error, url, sent) };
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
