import type { SlotMode, SlotVisibility } from '../../client/slot-types.js';
import type { Cpts, Flow, FreeSlot } from './agenda.js';
import { NONE, type Reader, type Row } from './row.js';
import { asItIs, finess, ownId, phone, text } from './values.js';

/** What the slots of one agenda share. */
export interface SlotContext {
  flow: Flow;
  isInWindow: (start: number) => boolean;
  instant: Reader<number>;
  link: Reader<string>;
  agendaLink: () => string | undefined;
}

const OFFERED: Record<Flow, SlotVisibility[]> = {
  practitioner: ['public', 'pro', 'sas'],
  cpts: ['public', 'pro', 'sas', 'cpts'],
  sos: ['public', 'sas'],
};

const FRAGMENT = "has a fragment: an anchor is dropped, and any other swallows the &origin= of ANS's kit";

/** The `url` of a slot or an agenda. */
export function readLink(row: Row, read: Reader<string>): string | undefined {
  const warned: Reader<string> = (value: string) => {
    if (value.includes('#')) row.warn('url', FRAGMENT);
    return read(value as never);
  };
  return row.get('url', warned, 'slot');
}

function readCpts(row: Row): Cpts | undefined {
  const [nationalId, name, number] = [
    row.get('finess', finess),
    row.get('name', text),
    row.get('phone', phone),
  ];
  row.wanted('name', 'phone');
  return nationalId === undefined ? undefined : { nationalId, name, phone: number };
}

/** A slot that the search would not return is `unwanted`, whatever else is wrong with it. */
export function readSlot(row: Row, context: SlotContext): FreeSlot | 'unwanted' | 'faulty' {
  const start = row.get('start', context.instant);
  if (start !== undefined && !context.isInWindow(start)) return 'unwanted';
  const faultsBefore = row.faults;
  const given = row.list('visibility', asItIs<SlotVisibility>);
  const isOffered = (value: SlotVisibility): boolean => OFFERED[context.flow].includes(value);
  let visibility = given.every(isOffered) ? given : given.filter(isOffered);
  if (given.length > 0 && visibility.length === 0) {
    if (row.faults > faultsBefore) {
      row.fault('visibility', 'has no sound value that this search takes');
      return 'faulty';
    }
    row.warn('visibility', 'has neither public nor sas, so SOS Médecins searches leave this slot out');
    return 'unwanted';
  }

  const forCpts = visibility.includes('cpts');
  const cpts = forCpts ? row.children('cpts', readCpts) : NONE;
  if (forCpts && cpts.length === 0) {
    visibility = visibility.filter((value) => value !== 'cpts');
    row.fault(
      'cpts',
      'must name a CPTS, since the visibility has cpts',
      visibility.length > 0 ? 'value' : 'slot',
    );
  } else if (!forCpts && row.has('cpts')) {
    row.warn('cpts', 'is ignored without the cpts visibility');
  }

  const end = row.get('end', context.instant);
  const inOrder = start !== undefined && end !== undefined && start < end;
  if (!inOrder && start !== undefined && end !== undefined) row.fault('end', 'must be after start');
  const modes = row.list('modes', asItIs<SlotMode>);
  const link = row.has('url') ? readLink(row, context.link) : context.agendaLink();
  const id = row.get('id', ownId);
  const walkIn = row.get('walkIn', asItIs<boolean>) ?? false;
  const reasons = row.list('reasons', text);
  const specialties = row.list('specialties', text);
  if (!inOrder || link === undefined || visibility.length === 0 || modes.length === 0) return 'faulty';
  return { id, start, end, visibility, modes, walkIn, reasons, specialties, cpts, link };
}
