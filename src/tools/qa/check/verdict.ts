import {
  type Answer,
  detailsText,
  type Exchange,
  isAccepted,
  issuesOf,
  shorten,
  summarize,
} from '../exchange.js';
import type { Group } from './groups.js';

export interface Problem {
  text: string;
  exchange?: Exchange;
  /** It shows no fault in what is checked here, only that nothing was proved. */
  inconclusive?: true;
  /** It is worth knowing, and fails nothing. */
  warning?: true;
}

export interface Check {
  id: string;
  title: string;
  run(): Problem[] | Promise<Problem[]>;
}

/** Thrown by a check that this run gives no means to make. Its message says what would. */
export class LeftOut extends Error {}

export interface CheckResult {
  /** One of ANS's scenario numbers, or a name. */
  id: string;
  title: string;
  group: Group;
  /** Only `passed` and `skipped` let a run succeed. */
  outcome: 'passed' | 'failed' | 'inconclusive' | 'skipped';
  problems: Problem[];
  warnings?: string[];
  /** Why it was skipped. */
  reason?: string;
}

/** A bundle can weigh megabytes, which no report wants. */
const MAX_BODY_KEPT = 64 * 1024;

function trimmed(problem: Problem): Problem {
  const { request, answer } = problem.exchange ?? {};
  if (!request || !answer) return problem;
  return {
    ...problem,
    exchange: { request, answer: { ...answer, body: shorten(answer.body, MAX_BODY_KEPT) } },
  };
}

export function judge(id: string, title: string, found: Problem[]): Omit<CheckResult, 'group'> {
  const problems = found.filter(({ warning }) => !warning).map(trimmed);
  const warnings = found.filter(({ warning }) => warning).map(({ text }) => text);
  const failed = problems.some(({ inconclusive }) => !inconclusive);
  return {
    id,
    title,
    outcome: failed ? 'failed' : problems.length > 0 ? 'inconclusive' : 'passed',
    problems,
    ...(warnings.length > 0 && { warnings }),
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
