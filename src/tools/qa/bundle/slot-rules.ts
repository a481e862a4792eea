// What the guide's "Nomenclatures" and its FAQ ask of a Slot.
import { DateTime } from 'luxon';
import { SLOT_TYPES, SYSTEM } from './guide.js';
import {
  at,
  codesAt,
  eachResource,
  type Item,
  type Rule,
  shown,
  type SlotBundle,
  textAt,
  textsAt,
} from './reading.js';

const CONSULTATIONS = ['AMB', 'HH', 'VR'];
const INSTANT = /^\d{4}-\d\d-\d\dT([01]\d|2[0-3]):\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

export function instantOf(value: unknown): number | undefined {
  if (typeof value !== 'string' || !INSTANT.test(value)) return undefined;
  const time = DateTime.fromISO(value, { zone: 'utc' });
  return time.isValid ? time.toMillis() : undefined;
}

export const isWebLink = (text: string): boolean =>
  /^https?:\/\/\S+$/i.test(text) && URL.parse(text) !== null;

const eachSlot = (faultsOf: (slot: Item['json'], bundle: SlotBundle) => Iterable<string>): Rule['faults'] =>
  eachResource(({ json }, bundle) => faultsOf(json, bundle), 'Slot');

/** At least one coding, and all of them from one list. */
function* codingFaults(codings: unknown[], path: string, system: string, codes: string[]): Iterable<string> {
  if (codings.length === 0) yield `${path} needs a code: ${codes.join(', ')}.`;
  for (const coding of codings) {
    const [given, code] = [textAt(coding, 'system'), textAt(coding, 'code')];
    if (given !== system) yield `a system in ${path} is ${shown(given)}, not ${system}.`;
    if (!codes.includes(code ?? ''))
      yield `a code in ${path} is ${shown(code)}, not one of ${codes.join(', ')}.`;
  }
}

export const isCptsCoding = (coding: unknown): boolean =>
  textAt(coding, 'code') === '604' || textAt(coding, 'system') === SYSTEM.category;

export const SLOT_RULES: Rule[] = [
  {
    id: 'times',
    title: 'Slots are free, and start inside the window',
    faults: eachSlot(function* (slot, { asked }) {
      if (slot.status !== 'free') yield `status is ${shown(slot.status)}, not "free".`;
      for (const key of ['start', 'end']) {
        if (instantOf(slot[key]) !== undefined) continue;
        yield `${key} is ${shown(slot[key])}, not a time with seconds and an offset.`;
      }
      const [start, end] = [instantOf(slot.start), instantOf(slot.end)];
      if (start === undefined) return;
      if (end !== undefined && end <= start) yield 'it does not end after its start.';
      if (start < (asked.from ?? start) || start > (asked.to ?? start)) {
        yield `its start, ${shown(slot.start)}, is outside the window that was asked for.`;
      }
    }),
  },
  {
    id: 'slot-types',
    title: 'The types of slot are codes in meta.security',
    faults: eachSlot((slot, { flow }) =>
      codingFaults(at(slot, 'meta.security'), 'meta.security', SYSTEM.slotType, SLOT_TYPES[flow]),
    ),
  },
  {
    id: 'consultations',
    title: 'Types of consultation are codes, and reasons are text',
    faults: eachSlot(function* (slot, { flow }) {
      const codings = at(slot, 'serviceType.coding').filter(
        (coding) => flow === 'sos' || !isCptsCoding(coding),
      );
      yield* codingFaults(codings, 'serviceType', SYSTEM.consultation, CONSULTATIONS);
      const booking = at(slot, 'appointmentType.coding');
      yield* codingFaults(booking, 'appointmentType', SYSTEM.booking, ['ROUTINE', 'WALKIN']);
    }),
  },
  {
    id: 'specialties',
    title: 'A specialty is a coding, or else a text',
    faults: eachSlot(function* (slot) {
      for (const specialty of at(slot, 'specialty')) {
        const [codings, text] = [at(specialty, 'coding'), textAt(specialty, 'text')];
        if (codings.length === 0 && !text) yield 'a specialty has neither coding nor text.';
        if (codings.length === 0 && /^SM\d\d$/.test(text ?? ''))
          yield `the specialty ${text} belongs in a coding.`;
        for (const coding of codings) {
          const [system, code] = [textAt(coding, 'system'), textAt(coding, 'code')];
          if (!system || !code) yield "a specialty's coding needs a system and a code. A label goes in text.";
          else if (system === SYSTEM.specialty && !/^[A-Z]{2,4}\d{2,3}$/.test(code)) {
            yield `the specialty ${shown(code)} is not a code of TRE_R38. A label goes in text.`;
          } else if (system !== SYSTEM.specialty && /^SM\d\d$/.test(code)) {
            yield `the system of the specialty ${code} is ${shown(system)}, not ${SYSTEM.specialty}.`;
          }
        }
      }
    }),
  },
  {
    id: 'specialty-order',
    title: 'Only the first specialty is a free text',
    flows: ['individual', 'cpts'],
    // One of ANS's own examples does otherwise.
    level: 'advice',
    faults: eachSlot(function* (slot) {
      const later = at(slot, 'specialty').slice(1);
      if (later.some((specialty) => at(specialty, 'coding').length === 0)) {
        yield "ANS's kit takes a free-text specialty in the first entry only. Join them there.";
      }
    }),
  },
  {
    id: 'links',
    title: 'A slot that can be booked has its link in comment',
    faults: eachSlot(function* (slot) {
      const isWalkIn = codesAt(slot, 'appointmentType.coding', SYSTEM.booking).includes('WALKIN');
      if (slot.comment === undefined ? isWalkIn : textsAt(slot, 'comment').some(isWebLink)) return;
      yield `comment is ${shown(slot.comment)}, not the URL of the agenda.`;
    }),
  },
];
