import { ID_KINDS, type Identifier } from '../../domain/accounts/rules.js';
import { kindOfSystem } from '../../domain/accounts/systems.js';
import { tidyPractitioner } from '../../doors/fhir/tidy.js';
import { bookingKindOf } from './booking-files.js';
import { type Exchange, isAccepted, MAX_UNANSWERED_IN_A_ROW, summarize } from './exchange.js';
import { type Fixture, type Place, readFixtures } from './fixtures.js';
import type { Receiver } from './receiver.js';

export interface ReplayResult extends Place {
  /** `unsent`: the run had stopped, since the receiver does not answer. */
  outcome: 'accepted' | 'refused' | 'unanswered' | 'unsent' | 'unreadable' | 'skipped';
  /** The answer or the cause, in one line. */
  text: string;
  exchange?: Exchange;
}

interface ReplayOptions {
  method?: 'put' | 'post';
  /** The code page of files that are not Unicode. */
  encoding?: string;
  onResult?: (result: ReplayResult, total: number) => void;
}

/** The technical id first: a fixture with both ids is then a change of identifier. */
function criterionOf(json: string): Identifier | undefined {
  const { identifier } = tidyPractitioner(JSON.parse(json) as Record<string, unknown>);
  const identifiers = identifier as { system: string; value: unknown }[];
  return ID_KINDS.flatMap((kind) =>
    identifiers.flatMap(({ system, value }) =>
      kindOfSystem(system) === kind && typeof value === 'string' ? { kind, value } : [],
    ),
  )[0];
}

async function replayOne(
  receiver: Receiver,
  fixture: Fixture,
  method: 'put' | 'post',
): Promise<ReplayResult> {
  if ('outcome' in fixture) return fixture;
  const { json, query, kind, ...place } = fixture;
  // The Practitioners in a bundle of slots are doctors, not regulators.
  if (kind) {
    const what = kind === 'appointment' ? 'This is an appointment' : 'These are slots';
    return { ...place, outcome: 'skipped', text: `${what}, for validate: replay sends accounts only.` };
  }
  const criterion = method === 'put' ? (query ?? criterionOf(json)) : undefined;
  const exchange = await (criterion ? receiver.put(json, criterion) : receiver.post(json));
  const fallback = method === 'put' && !criterion ? ['Sent by POST: it has no identifier for a PUT.'] : [];
  return {
    ...place,
    notes: [...place.notes, ...fallback],
    outcome: exchange.failure ? 'unanswered' : isAccepted(exchange) ? 'accepted' : 'refused',
    text: exchange.failure?.text ?? `${exchange.request.method} ${summarize(exchange)}`,
    exchange,
  };
}

/** Sends every resource in these files and folders, valid or not, one at a time since their order matters. */
export async function replay(
  receiver: Receiver,
  paths: string[],
  { method = 'put', encoding, onResult }: ReplayOptions = {},
): Promise<ReplayResult[]> {
  const fixtures = readFixtures(paths, encoding, bookingKindOf);
  const results: ReplayResult[] = [];
  let unanswered = 0;
  let stopped = false;
  for (const fixture of fixtures) {
    const { file, line, column, notes } = fixture;
    const result: ReplayResult =
      stopped && 'json' in fixture
        ? { file, line, column, notes, outcome: 'unsent', text: 'The receiver does not answer.' }
        : await replayOne(receiver, fixture, method);
    if (result.exchange) unanswered = result.exchange.failure ? unanswered + 1 : 0;
    stopped ||= unanswered >= MAX_UNANSWERED_IN_A_ROW || result.exchange?.failure?.kind === 'unreachable';
    results.push(result);
    onResult?.(result, fixtures.length);
  }
  return results;
}
