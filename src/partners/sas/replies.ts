// What the SAS's answer means for a report.
import type { Reply } from '../../domain/appointments/delivery.js';
import { retryAfter } from '../../platform/outbound/client.js';
import { OutboundError } from '../../platform/outbound/failures.js';
import type { FhirAnswer, FhirResult } from '../../platform/outbound/fhir.js';
import { isRecord } from '../../platform/text/clean.js';

/** These are about the gateway's credentials or the moment, and say nothing of the appointment. 407 is a proxy's. */
const PASSING = [401, 403, 407, 408, 429];

function issuesIn(body: string): string[] {
  try {
    const { issue } = JSON.parse(body) as { issue: unknown[] };
    const texts = issue
      .filter(isRecord)
      .flatMap(({ details, diagnostics }) => [isRecord(details) && details.text, diagnostics]);
    return [...new Set(texts.filter((text) => typeof text === 'string'))];
  } catch {
    return [];
  }
}

/** An OperationOutcome's texts, or else the body as it came, on one line. */
function wordsOf({ body }: FhirAnswer): string {
  return (issuesIn(body).join(' ') || body).replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

export function readReply(result: FhirResult, proxy?: URL): Reply {
  const { answer } = result;
  if (!answer) {
    const cause = new OutboundError(result.error, proxy).message;
    return { outcome: { state: 'retry', cause }, untouched: !result.arrived };
  }
  const { status } = answer;
  if (status < 300) return { outcome: { state: 'delivered' }, untouched: false };
  const cause = `the SAS answered ${status}`;
  const isRefusal = status >= 400 && status < 500;
  if (!isRefusal || PASSING.includes(status)) {
    // This cause is logged, so it does not quote the answer, which may quote the regulator's id.
    const outcome = { state: 'retry', cause, afterMs: retryAfter(answer) } as const;
    return { outcome, untouched: isRefusal && status !== 408 };
  }
  const words = wordsOf(answer);
  return {
    outcome: { state: 'rejected', cause: words ? `${cause}: ${words}` : cause },
    untouched: true,
    notFound: status === 404,
  };
}
