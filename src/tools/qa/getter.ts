import { joinHeaders } from '../../platform/outbound/client.js';
import { OutboundError } from '../../platform/outbound/failures.js';
import { type Connection, FLAGS, outboundFor } from './connection.js';
import type { Exchange } from './exchange.js';

export interface Getter {
  /** It never rejects, and follows no redirect. */
  get(url: string, accept: string): Promise<Exchange>;
  close(): Promise<void>;
}

const MAX_ANSWER_BYTES = 128 * 1024 * 1024;

/** Plain GETs. Not through `fetch`, whose Sec-Fetch-Mode would mark a slot's link as a script's request. */
export async function connectGetter(connection: Connection): Promise<Getter> {
  const outbound = await outboundFor(connection, MAX_ANSWER_BYTES);
  return {
    async get(url, accept) {
      const request = { method: 'GET', url, headers: { accept }, body: '' };
      const knobs = url.startsWith(connection.url) ? FLAGS : { ...FLAGS, url: "the slot's link" };
      try {
        const { status, headers, body } = await outbound.request(url, { headers: request.headers, knobs });
        return {
          request,
          answer: { status, headers: joinHeaders(headers), body: new TextDecoder().decode(body) },
        };
      } catch (error) {
        if (!(error instanceof OutboundError)) throw error;
        return {
          request,
          failure: { kind: 'unanswered', text: `No answer from ${new URL(url).host} (${error.message}).` },
        };
      }
    },
    close: () => outbound.close(),
  };
}
