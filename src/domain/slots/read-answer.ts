import { Fault } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { type Zone, zoneNamed } from '../../platform/text/times.js';
import type { FreeSlot, ReadAgenda, Search } from './agenda.js';
import { type Dropped, type Finding, Findings, type RowFault } from './findings.js';
import { readOwner, readPlace, readZone } from './read-place.js';
import { readLink, readSlot, type SlotContext } from './read-slot.js';
import { Row } from './row.js';
import { MAX_ROWS } from './shapes.js';
import { instantIn, linkWithin, ownId } from './values.js';

interface ReadOptions {
  /** `app.timeZone`. By default, Paris. */
  zone?: Zone;
  /** By default, a link may be on any origin. */
  isAppUrl?: (url: URL) => boolean;
  /** Reads only what this search returns, and gives no warning. Without it, every row is read. */
  search?: Search;
  /** How many faults of each cost to keep. By default, all. */
  keep?: number;
}

export interface Reading {
  /** Those that have a slot left. */
  agendas: ReadAgenda[];
  faults: RowFault[];
  /** The number of faults, kept or not, by what they cost. */
  counts: Record<Dropped, number>;
  /** What ANS's acceptance also wants, and what is ignored. */
  warnings: Finding[];
  /** Whether a fault cost a slot that the search might have returned. */
  lostSlots: boolean;
}

/** Whether a JSON value is meant as an app's answer, sound or not. */
export function isSlotAnswer(value: unknown): boolean {
  return isRecord(value) && 'agendas' in value && !('resourceType' in value);
}

/** The agendas, counted before any is read. */
function rowsOf(answer: unknown): unknown[] {
  const agendas = isRecord(answer) ? answer.agendas : undefined;
  if (!Array.isArray(agendas)) {
    throw new Fault(
      'slots-invalid',
      'The answer must be { "agendas": [...] }, with an empty list if there is none.',
    );
  }
  const slotsIn = (row: unknown): number =>
    isRecord(row) && Array.isArray(row.slots) ? row.slots.length : 0;
  const sizes = {
    agendas: agendas.length,
    slots: agendas.reduce<number>((sum, row) => sum + slotsIn(row), 0),
  };
  for (const [what, size] of Object.entries(sizes)) {
    if (size <= MAX_ROWS) continue;
    throw new Fault('slots-invalid', `The answer has ${size} ${what}, over the limit of ${MAX_ROWS}.`);
  }
  return agendas;
}

/** The agenda's link. A fault in it is reported once, and costs the slots that have no link of their own. */
function linkOf(agenda: Row, read: SlotContext['link']): SlotContext['agendaLink'] {
  const link = readLink(agenda, read);
  let unreported = !agenda.has('url');
  return () => {
    if (unreported) agenda.fault('url', 'is required, unless every slot has its own', 'slot');
    unreported = false;
    return link;
  };
}

function readAgenda(
  row: Row,
  findings: Findings,
  options: ReadOptions,
): { agenda?: ReadAgenda; lost: boolean } {
  const { search, isAppUrl = () => true } = options;
  const owner = readOwner(row, (id) => search?.nationalIds.includes(id) ?? true);
  if (owner === 'unwanted') return { lost: false };
  const id = row.get('id', ownId);
  const sos = row.has('association');
  const placeRow = row.child('place');
  const place = placeRow && readPlace(placeRow, sos);
  const appZone = options.zone ?? zoneNamed('Europe/Paris');
  const zone = placeRow ? readZone(placeRow, appZone, place) : appZone;

  const link = linkWithin(isAppUrl);
  const context: SlotContext = {
    flow: search?.flow ?? (sos ? 'sos' : 'cpts'),
    isInWindow: (start) => !search || (search.from <= start && start <= search.to),
    instant: instantIn(zone),
    link,
    agendaLink: linkOf(row, link),
  };
  // An empty list says that nothing is free. No list at all may hide slots under another name.
  const isBookedUp = !row.has('slots') && !row.lacks('slots');
  const items = isBookedUp ? [] : row.get('slots', (list: unknown[]) => list);
  let lost = !items;
  const slots: FreeSlot[] = [];
  items?.forEach((item, index) => {
    if (item === null) return;
    const slotRow = Row.of(item, 'slot', `${row.path}.slots[${index}]`, 'slot', findings);
    const slot = slotRow ? readSlot(slotRow, context) : 'faulty';
    if (slot === 'faulty') lost = true;
    else if (slot !== 'unwanted') slots.push(slot);
  });
  if (slots.length === 0) return { lost };
  return id && owner && place
    ? { agenda: { id, owner, place, zone: zone ?? appZone, slots }, lost }
    : { lost: true };
}

/**
 * Reads the app's parsed answer. One bad row hides no other: a faulty agenda, slot or optional value is left out,
 * and named. It throws a Fault only if the whole is not an answer, or is over the limit.
 */
export function readAnswer(answer: unknown, options: ReadOptions = {}): Reading {
  const findings = new Findings(options.keep ?? Infinity, !options.search);
  const agendas: ReadAgenda[] = [];
  let lostSlots = false;
  for (const [index, item] of rowsOf(answer).entries()) {
    if (item === null) continue;
    const id = isRecord(item) ? item.id : undefined;
    findings.agenda =
      typeof id === 'string' || typeof id === 'number' ? ownId(String(id).slice(0, 64)) : undefined;
    const row = Row.of(item, 'agenda', `agendas[${index}]`, 'agenda', findings);
    const { agenda, lost } = row ? readAgenda(row, findings, options) : { agenda: undefined, lost: true };
    if (agenda) agendas.push(agenda);
    lostSlots ||= lost;
  }
  const { faults, counts, warnings } = findings;
  return { agendas, faults, counts, warnings, lostSlots };
}
