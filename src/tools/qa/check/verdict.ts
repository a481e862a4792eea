import { type Answer, detailsText, type Exchange, isAccepted, issuesOf, summarize } from '../exchange.js';

export interface Problem {
  text: string;
  exchange?: Exchange;
  /** It shows no fault in what is checked here, only that nothing was proved. */
  inconclusive?: true;
}

export interface CheckResult {
  /** One of ANS's scenario numbers, or a name. */
  id: string;
  title: string;
  /** Only `passed` and `skipped` let a run succeed. */
  outcome: 'passed' | 'failed' | 'inconclusive' | 'skipped';
  problems: Problem[];
}

export function judge(id: string, title: string, problems: Problem[]): CheckResult {
  const failed = problems.some(({ inconclusive }) => !inconclusive);
  return {
    id,
    title,
    outcome: failed ? 'failed' : problems.length > 0 ? 'inconclusive' : 'passed',
    problems,
  };
}

export function mismatch(expected: string, exchange: Exchange): Problem {
  return { text: `Expected ${expected}${exchange.answer ? ', got' : '.'} ${summarize(exchange)}`, exchange };
}

export function expectSuccess(exchange: Exchange, statuses?: number[]): Problem[] {
  const good = statuses ? statuses.includes(exchange.answer?.status ?? 0) : isAccepted(exchange);
  return good ? [] : [mismatch(statuses?.join(' or ') ?? 'success', exchange)];
}

/** These speak of the caller or of the receiver's health, whatever the request holds. */
const NOT_ABOUT_THE_REQUEST = [401, 403, 407, 408, 429, 502, 503, 504];

/** INT_R02, 2.4.2 allows any 4xx or 5xx. */
export function isRefusal({ answer }: Exchange): boolean {
  return answer !== undefined && answer.status >= 400 && !NOT_ABOUT_THE_REQUEST.includes(answer.status);
}

export function expectRefusal(what: string, exchange: Exchange): Problem[] {
  if (isRefusal(exchange)) return [];
  const problem = mismatch(`a refusal of ${what}`, exchange);
  return [(exchange.answer?.status ?? 0) >= 400 ? { ...problem, inconclusive: true } : problem];
}

/** A refusal proves nothing unless the same request, without its fault, is accepted. */
export function expectControl(exchange: Exchange): Problem[] {
  if (isAccepted(exchange)) return [];
  const text = `A valid request is not accepted either, so a refusal proves nothing: ${summarize(exchange)}`;
  return [{ text, exchange, inconclusive: true }];
}

/** What INT_R02, 2.4.2 asks of an error and this one lacks. */
export function outcomeFault(answer: Answer): string | undefined {
  const issues = issuesOf(answer);
  if (!issues) return 'The body is not an OperationOutcome in JSON.';
  const errors = issues.filter(({ severity }) => severity === 'error');
  if (errors.length === 0) return 'No issue has the severity "error".';
  const invalid = errors.filter(({ code }) => code === 'invalid');
  if (invalid.length === 0) return 'No error has the code "invalid".';
  return invalid.some(detailsText) ? undefined : 'The error has no details.text.';
}
