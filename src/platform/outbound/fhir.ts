import { Client } from 'fhir-kit-client';
import type { Dispatcher } from 'undici';
import { SECOND } from '../clock.js';
import { withDeadline } from '../deadline.js';
import { explain } from '../errors.js';
import { joinHeaders, type Outbound, USER_AGENT } from './client.js';
import { diagnose } from './failures.js';

export interface FhirAnswer {
  status: number;
  /** By lower-case name. */
  headers: Record<string, string>;
  body: string;
}

interface FhirCall {
  method: 'GET' | 'POST' | 'PUT';
  url: string;
  body?: string;
  proxy?: URL;
  timeoutSeconds: number;
  stop: AbortSignal;
}

/** Without an answer, `arrived` is false only if the server cannot have acted on the request. */
export type FhirResult = { answer: FhirAnswer } | { answer?: undefined; error: unknown; arrived: boolean };

// ANS's specifications give this Accept. Answers are recorded as they arrive, so they must not be compressed.
export const FHIR_HEADERS = {
  accept: 'application/json+fhir',
  'accept-encoding': 'identity',
  'content-type': 'application/fhir+json; charset=utf-8',
};

/** The query of a conditional request. FHIR's search escapes its own separators with a backslash. */
export function identifierQuery(system: string, value: string): string {
  const escaped = (text: string): string =>
    encodeURIComponent(text.toWellFormed().replace(/[\\|,$]/g, '\\$&'));
  return `identifier=${escaped(system).replaceAll('%3A', ':')}%7C${escaped(value)}`;
}

interface Seen {
  /** A connection was made, and the request began. */
  sent: boolean;
  answer?: FhirAnswer;
}

/** `fetch` adds a browser's headers, by which a firewall may take the gateway for a page's script. */
function ownHeaders(headers: Record<string, string>): Record<string, string> {
  const kept = Object.entries(headers).filter(
    ([name]) => !/^(sec-fetch-|accept-language|user-agent)/i.test(name),
  );
  return { ...Object.fromEntries(kept), 'user-agent': USER_AGENT };
}

/** fhir-kit-client keeps neither an answer's text nor, for some bodies, its status: they are taken on the way. */
function recorder(origin: string, seen: Seen): Dispatcher.DispatcherComposeInterceptor {
  return (dispatch) => (options, handler) => {
    const answer: FhirAnswer = { status: 0, headers: {}, body: '' };
    const chunks: Buffer[] = [];
    return dispatch(
      { ...options, origin, headers: ownHeaders(options.headers as Record<string, string>) },
      {
        onRequestStart(controller, context) {
          seen.sent = true;
          handler.onRequestStart?.(controller, context);
        },
        onResponseError: (controller, error) => handler.onResponseError?.(controller, error),
        onResponseStart(_controller, status, headers) {
          answer.status = status;
          answer.headers = joinHeaders(headers);
        },
        onResponseData: (_controller, chunk) => void chunks.push(chunk),
        onResponseEnd(controller, trailers) {
          seen.answer = { ...answer, body: new TextDecoder().decode(Buffer.concat(chunks)) };
          // `fetch` would act on some statuses itself: follow a redirect, repeat after a 421, hide a 407.
          handler.onResponseStart?.(controller, 204, {}, '');
          handler.onResponseEnd?.(controller, trailers);
        },
      },
    );
  };
}

/** One request by fhir-kit-client, over the outbound client's connections. It never rejects, and follows no redirect. */
export async function callFhir(outbound: Outbound, call: FhirCall): Promise<FhirResult> {
  const { method, body, proxy, timeoutSeconds, stop } = call;
  const url = new URL(call.url);
  const { origin } = url;
  // The library calls `fetch`, which refuses some ports. So it is shown none, and the recorder puts it back.
  url.port = '';
  const seen: Seen = { sent: false };
  const error: unknown = await withDeadline(timeoutSeconds * SECOND, stop, (signal) => {
    const options = { dispatcher: outbound.dispatcher(proxy).compose(recorder(origin, seen)), signal };
    const client = new Client({ baseUrl: url.origin, customHeaders: FHIR_HEADERS });
    return client.request(url.href, { method, body, options });
  }).catch((thrown: unknown) => thrown);
  const { sent, answer } = seen;
  if (answer) return { answer };

  const stalled = !sent && explain(error).startsWith('no answer in');
  // In TLS 1.3 a client starts to send before it hears that its certificate is refused.
  const refused = /ERR_SSL_\w*(CERTIFICATE|UNKNOWN_CA)/.test(diagnose(error).codes.join());
  return {
    error: stalled ? new Error(explain(error).replace('answer', 'connection')) : error,
    arrived: sent && !refused,
  };
}
