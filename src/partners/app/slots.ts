import type { SlotRequest } from '../../client/slot-types.js';
import type { SlotsConfig } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import { type Answer, Outbound } from '../../platform/outbound/client.js';
import type { OutboundError } from '../../platform/outbound/failures.js';
import { declaredCharset, decodeText } from '../../platform/text/decode.js';
import { signedHeaders } from './webhooks.js';

const MAX_ANSWER_MIB = 32;

interface SlotSource {
  /** The app's answer, parsed but not yet read. It rejects with a Fault. `reference` is the request's id. */
  ask(request: SlotRequest, reference: string): Promise<unknown>;
  close(): Promise<void>;
}

function refuse(cause: OutboundError): never {
  if (cause.timedOut) throw new Fault('slots-timeout', "The editor's app did not answer in time.", { cause });
  if (cause.tooLarge || cause.code === 'ERR_BUFFER_TOO_LARGE') {
    throw new Fault('slots-invalid', `The editor's app answered with over ${MAX_ANSWER_MIB} MiB.`, { cause });
  }
  throw new Fault('slots-unavailable', "The editor's app cannot be reached, or broke off its answer.", {
    cause,
  });
}

function parse({ status, headers, body }: Answer): unknown {
  if (status !== 200) throw new Fault('slots-unavailable', `The editor's app answered ${status}, not 200.`);
  const charset = declaredCharset(headers['content-type']);
  try {
    return JSON.parse(decodeText(body, charset));
  } catch (cause) {
    // The parser's own message quotes the answer, which may be an error page with anything in it.
    const why = cause instanceof Fault ? ` ${cause.message}` : '';
    throw new Fault('slots-invalid', `The editor's app did not answer with JSON.${why}`, { cause });
  }
}

/** Asks the app for its free slots, once for each search: a POST that is signed like a webhook. */
export function slotSource({ url, secret, previousSecrets = [], timeoutSeconds }: SlotsConfig): SlotSource {
  const limits = { timeoutSeconds, maxBytes: MAX_ANSWER_MIB * 1024 * 1024 };
  const client = new Outbound('app.slots', { ...limits, proxy: false, anyCipher: true });
  return {
    async ask(request, reference) {
      const body = JSON.stringify(request);
      const headers = {
        ...signedHeaders([secret, ...previousSecrets], `slots_${reference}`, body),
        accept: 'application/json',
        'x-request-id': reference,
      };
      return parse(await client.request(url, { method: 'POST', headers, body }).catch(refuse));
    },
    close: () => client.close(),
  };
}
