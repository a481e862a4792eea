// The searches, written as ANS's kit sends them or as its guide prints them.
import { DateTime } from 'luxon';
import { under } from '../../../platform/config/addresses.js';
import { type Flow, SYSTEM } from '../bundle/guide.js';

export interface Window {
  from: number;
  to: number;
}

export interface Query extends Window {
  flow: Flow;
  ids: string[];
  /** `guide`: a raw `+` in the offsets, and `_count`. `broken`: a date that nobody can read. */
  style?: 'guide' | 'broken';
}

/** Whose slots the command line asks for: national ids, with their prefix. */
export interface Sought {
  practitioner?: string[];
  association?: string[];
}

export const MAX_IDS = 25;
export const SEARCH_ACCEPT = 'application/json+fhir';

const paris = (time: number): DateTime => DateTime.fromMillis(time, { zone: 'Europe/Paris' });

/** The kit's: from now to the end of the day after tomorrow, in whole seconds. */
export function comingDays(now: number): Window {
  const last = paris(now).plus({ days: 2 }).endOf('day');
  return { from: paris(now).startOf('second').toMillis(), to: last.startOf('second').toMillis() };
}

/** The kit's certificate tests search 2024. */
export const PAST: Window = { from: Date.UTC(2024, 5, 12), to: Date.UTC(2024, 5, 15) };

/** Well-formed ids that belong to nobody. */
export const unknownIds = (flow: Flow, count: number): string[] =>
  Array.from({ length: count }, (_, index) => `${flow === 'sos' ? 3000000000000 : 8000000000}${10 + index}`);

const OF_PRACTITIONERS = ['_include=Slot:schedule', '_include:iterate=Schedule:actor'];

const INCLUDES: Record<Flow, string[]> = {
  individual: OF_PRACTITIONERS,
  cpts: [
    ...OF_PRACTITIONERS,
    '_include=Slot:service-type-reference',
    '_include:iterate=HealthcareService:organization',
  ],
  sos: [
    '_revinclude=Slot:schedule',
    '_include=Schedule:actor:Location',
    '_include:iterate=Location:organization',
  ],
};

/** The kit gives an offset in INT_R01 only. */
function timeOf(time: number, { flow, style }: Query): string {
  if (style === 'broken') return 'tomorrow';
  const local = "yyyy-MM-dd'T'HH:mm:ss";
  if (style === 'guide') return paris(time).toFormat(`${local}.SSSZZ`);
  if (flow === 'individual') return new Date(time).toISOString().replace('Z', '+00:00');
  return paris(time).toFormat(flow === 'cpts' ? `${local}.SSS` : local);
}

export function searchUrl(base: string, query: Query): string {
  const { flow, ids, from, to, style } = query;
  const [path, slot, owner, system] =
    flow === 'sos'
      ? ['/Schedule', '_has:Slot:schedule:', 'actor:Location.organization', SYSTEM.structure]
      : ['/Slot', '', 'schedule.actor:Practitioner', SYSTEM.person];
  const criteria = [
    ...INCLUDES[flow],
    `${slot}start=ge${timeOf(from, query)}`,
    `${slot}start=le${timeOf(to, query)}`,
    `${slot}status=free`,
    `${owner}.identifier=${ids.map((id) => `${system}|${id}`).join()}`,
  ];
  const written =
    style === 'guide'
      ? [...criteria, '_count=1000'].join('&').replaceAll('|', '%7C')
      : criteria.map((criterion) => criterion.split('=').map(encodeURIComponent).join('=')).join('&');
  return `${under(base, path)}?${written}`;
}
