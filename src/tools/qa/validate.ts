import { identifiersOf, type Regulator } from '../../domain/accounts/rules.js';
import { readCriterion } from '../../doors/fhir/criteria.js';
import { readPractitioner } from '../../doors/fhir/read-practitioner.js';
import { BODY_LIMIT } from '../../doors/http/listener.js';
import type { AppConfig } from '../../platform/config/schema.js';
import { Fault, type Issue } from '../../platform/errors.js';
import { parseJson } from '../../platform/text/json.js';
import { type BookingKind, reviewBooking } from './booking-files.js';
import type { Fixture, Place } from './fixtures.js';

interface Validation extends Place {
  outcome: 'valid' | 'invalid' | 'unreadable' | 'skipped';
  text: string;
  /** What the gateway would store. */
  regulator?: Regulator;
  /** What the gateway would answer. */
  issues?: Issue[];
  /** With `faults` and `warnings`, for what is not an account. */
  kind?: BookingKind;
  faults?: string[];
  warnings?: string[];
}

export function describeRegulator(regulator: Regulator): string {
  const { givenName, familyName, email, active } = regulator;
  const ids = identifiersOf(regulator).map(({ kind, value }) => `${kind.replace('Id', ' id')} ${value}`);
  return [`${givenName} ${familyName} <${email}>`, ...ids, ...(active ? [] : ['withdrawn'])].join(', ');
}

/** The server's own steps, in its order, up to the account rules: those need the other accounts. */
export function validateFixture(fixture: Fixture, app = (): AppConfig | undefined => undefined): Validation {
  if ('outcome' in fixture) return fixture;
  const { json, query, ...place } = fixture;
  if (place.kind) {
    const { notes = [], ...review } = reviewBooking(
      place.kind,
      JSON.parse(json) as Record<string, unknown>,
      app,
    );
    const outcome = review.faults.length > 0 ? 'invalid' : 'valid';
    return { ...place, notes: [...place.notes, ...notes], outcome, ...review };
  }
  try {
    if (Buffer.byteLength(json) > BODY_LIMIT) {
      throw new Fault('body-too-large', `The resource is over the limit of ${BODY_LIMIT / 1024} KiB.`);
    }
    if (query !== undefined) readCriterion(query);
    const regulator = readPractitioner(parseJson(json));
    return { ...place, outcome: 'valid', text: describeRegulator(regulator), regulator };
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return { ...place, outcome: 'invalid', text: error.message, issues: error.issues };
  }
}
