import { createSecureContext } from 'node:tls';
import { Client } from 'fhir-kit-client';
import { Agent, type Dispatcher } from 'undici';
import type { Identifier } from '../../domain/accounts/rules.js';
import { SYSTEMS } from '../../domain/accounts/systems.js';
import { under } from '../../platform/config/addresses.js';
import { withDeadline } from '../../platform/deadline.js';
import { clientTls, type KeyPair } from '../../platform/pki/tls.js';
import { diagnose } from './diagnose.js';
import { type Answer, DEFAULT_TIMEOUT_SECONDS, type Exchange } from './exchange.js';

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

/** A client for any INT_R02 receiver. Only a certificate or key that cannot be read makes it throw. */
export async function connectReceiver(connection: Connection): Promise<Receiver> {
  const timeout = (connection.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * 1000;
  // Node's own suites, which are wider than the gateway's: the receiver may be anyone's.
  const { ca, cert, key } = await clientTls(connection);
  // Made once: otherwise each connection would parse every CA again.
  const secureContext = createSecureContext({ ca, cert, key });
  const agent = new Agent({ connect: { secureContext, timeout }, maxResponseSize: MAX_ANSWER_BYTES });
  const client = new Client({ baseUrl: connection.url, customHeaders: HEADERS });
  const closing = new AbortController();

  async function send(method: 'POST' | 'PUT', path: string, resource: Body): Promise<Exchange> {
    const { href: url } = new URL(under(connection.url, path));
    const body = typeof resource === 'string' ? resource : JSON.stringify(resource, null, 2);
    const request = { method, url, headers: HEADERS, body };
    const seen: Seen = { sent: false };
    const dispatcher = agent.compose(recorder(seen));
    const error: unknown = await withDeadline(timeout, closing.signal, (signal) => {
      // A redirect is the receiver's answer. Following it would show the certificate to another host.
      const options = { dispatcher, signal, redirect: 'manual' as const };
      return client.request(url, { method, body, options });
    }).catch((thrown: unknown) => thrown);
    const { sent, answer } = seen;
    return answer ? { request, answer } : { request, failure: diagnose(error, url, sent) };
  }

  return {
    post: (body) => send('POST', '/Practitioner', body),
    put: (body, criterion) =>
      send('PUT', `/Practitioner?${typeof criterion === 'string' ? criterion : queryOf(criterion)}`, body),
    close() {
      closing.abort(new Error('the client was closed'));
      return agent.destroy();
    },
  };
}
