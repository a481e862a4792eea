import { SYSTEMS } from '../../domain/accounts/systems.js';
import type { Search } from '../../domain/slots/agenda.js';
import { STRUCTURE_SYSTEM } from '../../domain/slots/terminology.js';
import { Fault } from '../../platform/errors.js';
import { cleanText } from '../../platform/text/clean.js';
import { MAX_IDS, readNationalId, readSiret } from '../../platform/text/national-ids.js';
import { readTime, zoneNamed } from '../../platform/text/times.js';
import { strictPairs } from '../http/query.js';
import { invalid, quoted } from './criteria.js';

type Searched = 'Slot' | 'Schedule';

/** The names of the three criteria, and how ids are read. */
const CRITERIA = {
  Slot: {
    start: 'start',
    status: 'status',
    ids: 'schedule.actor:Practitioner.identifier',
    system: SYSTEMS.nationalId.system,
    read: readNationalId,
    kind: 'an RPPS or ADELI number',
  },
  Schedule: {
    start: '_has:Slot:schedule:start',
    status: '_has:Slot:schedule:status',
    ids: 'actor:Location.organization.identifier',
    system: STRUCTURE_SYSTEM,
    read: readSiret,
    kind: 'a SIRET',
  },
};

/** These filter nothing: a bundle is never paged, and always holds all that its flow includes. */
const HARMLESS = /^_((rev)?include(:iterate|:recurse)?|count|format|pretty|sort|total)$/;

function readBound(name: string, values: string[], prefix: 'ge' | 'le'): number {
  const [value, second] = values.filter((text) => text.startsWith(prefix));
  if (value === undefined) throw invalid(`The criterion ${name}=${prefix}<time> is required.`);
  if (second !== undefined) throw invalid(`The criterion ${name}=${prefix} is given twice.`);
  const text = value
    .slice(2)
    // The + of an offset that was sent raw has been decoded as a space.
    .replace(/(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, '$1+$2')
    .replace(/^\d{4}-\d\d-\d\d$/, prefix === 'ge' ? '$&T00:00' : '$&T23:59:59.999');
  const instant = readTime(text, zoneNamed('Europe/Paris'));
  if (typeof instant === 'number') return instant;
  // "In three days" may fall in the hour that Paris skips. Like a clock not yet put forward, it is in winter time.
  const skipped = readTime(`${text}+01:00`, undefined);
  if (typeof skipped === 'number') return skipped;
  throw invalid(`The criterion ${name}=${quoted(value)} ${instant.cause}.`);
}

function readWindow(name: string, values: string[]): { from: number; to: number } {
  const other = values.find((value) => !/^[gl]e/.test(value));
  if (other !== undefined) throw invalid(`The criterion ${name}=${quoted(other)} must begin with ge or le.`);
  const [from, to] = [readBound(name, values, 'ge'), readBound(name, values, 'le')];
  if (from > to) throw invalid(`The window ends before it begins: ${name}=le is earlier than ${name}=ge.`);
  return { from, to };
}

function readIds({ ids: name, system, read, kind }: (typeof CRITERIA)[Searched], values: string[]): string[] {
  if (values.length > 1) throw invalid(`The criterion ${name} is given twice. Give one list, with commas.`);
  const ids = new Set<string>();
  for (const token of (values[0] ?? '').split(',').map((text) => text.trim())) {
    if (token === '') continue;
    // The guide's own example for SOS Médecins has lost the % of a %7C.
    const bare = token.startsWith(system)
      ? /^ ?(?:\||%?7C)(.*)/i.exec(token.slice(system.length))?.[1]
      : token;
    const id = read(bare);
    if (id === undefined) throw invalid(`In ${name}, ${quoted(token)} is not ${system}|<${kind}>.`);
    if (ids.add(id).size > MAX_IDS) throw invalid(`The criterion ${name} has over ${MAX_IDS} identifiers.`);
  }
  if (ids.size === 0) throw invalid(`The criterion ${name} is required, with 1 to ${MAX_IDS} identifiers.`);
  return [...ids];
}

/** Reads the raw query of a slot search. An unknown filter is refused, since to ignore it would widen the answer. */
export function readSlotQuery(searched: Searched, query: string): Search {
  const criteria = CRITERIA[searched];
  const names = [criteria.start, criteria.status, criteria.ids];
  const pairs = strictPairs(query).map(([name, value]) => ({
    name: cleanText(name),
    value: cleanText(value),
  }));
  for (const { name, value } of pairs) {
    if (name === '_format' && !/json|^$/i.test(value))
      throw new Fault('format-unsupported', 'Only JSON is offered.');
    if (names.includes(name) || HARMLESS.test(name)) continue;
    throw invalid(`The parameter ${quoted(name)} is not supported. Use ${names.join(', ')}.`);
  }
  const valuesOf = (wanted: string): string[] =>
    pairs.filter(({ name }) => name === wanted).map(({ value }) => value);

  const statuses = valuesOf(criteria.status);
  if (
    statuses.length === 0 ||
    statuses.some((status) => !/^(http:\/\/hl7\.org\/fhir\/slotstatus\|)?free$/.test(status))
  ) {
    throw invalid(`The criterion ${criteria.status}=free is required, and no other status is offered.`);
  }
  const withCpts = pairs.some(
    ({ name, value }) =>
      name.startsWith('_include') && /(^|, ?)Slot:service-type-reference([:,]|$)/.test(value),
  );
  return {
    flow: searched === 'Schedule' ? 'sos' : withCpts ? 'cpts' : 'practitioner',
    ...readWindow(criteria.start, valuesOf(criteria.start)),
    nationalIds: readIds(criteria, valuesOf(criteria.ids)),
  };
}
