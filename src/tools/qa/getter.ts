import { Outbound } from '../../platform/outbound/client.js';
import { OutboundError } from '../../platform/outbound/failures.js';
import { DEFAULT_TIMEOUT_SECONDS, type Exchange, FLAGS } from './exchange.js';
import type { Connection } from './receiver.js';

export interface Getter {
  /** It never rejects, and follows no redirect. */
  get(url: string, accept: string): Promise<Exchange>;
  close(): Promise<void>;
}

const MAX_ANSWER_BYTES = 128 * 1024 * 1024;

/** Plain GETs. Not through `fetch`, whose Sec-Fetch-Mode would mark a slot's link as a script's request. */
export async function connectGetter({
  url: base,
  ca,
  identity,
  timeoutSeconds = DEFAULT_TIMEOUT_SECONDS,
}: Connection): Promise<Getter> {
  const limits = { timeoutSeconds, maxBytes: MAX_ANSWER_BYTES };
  const outbound = new Outbound('qa', {
    ca,
    clientCertificate: identity,
    ...limits,
    proxy: false,
    anyCipher: true,
  });
  await outbound.load();
  return {
    async get(url, accept) {
      const request = { method: 'GET' as const, url, headers: { accept }, body: '' };
      const knobs = url.startsWith(base) ? FLAGS : { ...FLAGS, url: "the slot's link" };
      try {
        const { status, headers, body } = await outbound.request(url, { headers: request.headers, knobs });
        const fields = Object.entries(headers).map(
          ([name, value]) => [name, [value].flat().join(', ')] as const,
        );
        return {
          request,
          answer: { status, headers: Object.fromEntries(fields), body: new TextDecoder().decode(body) },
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
