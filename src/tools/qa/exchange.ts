import { isRecord } from '../../platform/text/clean.js';

interface Message {
  /** By lower-case name. */
  headers: Record<string, string>;
  body: string;
}

export interface Answer extends Message {
  status: number;
}

export interface Failure {
  /** `unreachable`: the request did not arrive. `unanswered`: it may have. */
  kind: 'unreachable' | 'unanswered';
  /** The cause and the fix. */
  text: string;
}

/** One request, with its answer or the reason why there is none. */
export type Exchange = { request: Message & { method: string; url: string } } & (
  { answer: Answer; failure?: undefined } | { answer?: undefined; failure: Failure }
);

/** After so many, the receiver is taken to be down: each further request would only cost a time-out. */
export const MAX_UNANSWERED_IN_A_ROW = 3;

export function isAccepted({ answer }: Exchange): boolean {
  return answer !== undefined && answer.status >= 200 && answer.status < 300;
}

export function idInLocation({ answer }: Exchange): string | undefined {
  return /(?:^|\/)Practitioner\/([^/?#\s]+)(\/_history\/[^/]+)?\/?$/.exec(
    answer?.headers.location ?? '',
  )?.[1];
}

/** The answer's body, if that is a JSON object. */
export function resourceOf({ body }: Message): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(body);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The issues of an OperationOutcome, or undefined if the answer is something else. */
export function issuesOf(answer: Answer): Record<string, unknown>[] | undefined {
  const resource = resourceOf(answer);
  if (resource?.resourceType !== 'OperationOutcome') return undefined;
  return Array.isArray(resource.issue) ? resource.issue.filter(isRecord) : [];
}

export function detailsText({ details }: Record<string, unknown>): string | undefined {
  return isRecord(details) && typeof details.text === 'string' ? details.text.trim() || undefined : undefined;
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}

/** What came back, in one line: the status, then the Location or the receiver's reason. */
export function summarize(exchange: Exchange): string {
  const { answer, failure } = exchange;
  if (!answer) return failure.text;
  const reasons = issuesOf(answer)?.map((issue) => detailsText(issue) ?? issue.diagnostics);
  const reason = reasons?.filter((text) => typeof text === 'string').join(' ');
  const { location } = answer.headers;
  const detail = isAccepted(exchange) ? (location ?? '') : reason || location || shorten(answer.body, 200);
  return `${answer.status} ${shorten(detail, 1000).replace(/\s+/g, ' ')}`.trim();
}
