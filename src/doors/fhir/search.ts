// FHIR R4's search: its result parameters, dates, order and paging.
import { type Account, type AccountFilter, presentAccount } from '../../domain/accounts/account.js';
import type { Db } from '../../platform/store/dialect.js';
import type { Page } from '../../platform/store/page.js';
import { invalid, type Parameters, readFilter } from './criteria.js';
import type { Subset } from './resources.js';

const SUBSETTED = { system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationValue', code: 'SUBSETTED' };

export function readChoice<const T extends string>(
  parameters: Parameters,
  name: string,
  choices: T[],
): T | undefined {
  const text = parameters.get(name);
  const choice = choices.find((one) => one === text);
  if (text !== null && !choice) throw invalid(`The parameter ${name} must be one of ${choices.join(', ')}.`);
  return choice;
}

/** `_summary` and `_elements`. All that an account holds belongs to a Practitioner's summary, and none is text. */
export function readSubset(parameters: Parameters, inBundle: boolean): Subset {
  const forms = ['true', 'text', 'data', 'false', ...(inBundle ? ['count'] : [])];
  const summary = readChoice(parameters, '_summary', forms);
  const listed = parameters.get('_elements')?.split(',');
  const kept = summary === 'text' ? [] : listed?.map((name) => name.trim().replace(/^Practitioner\./, ''));
  if (!kept && summary !== 'true') return (whole) => whole;
  return ({ resourceType, id, meta, ...content }) => ({
    resourceType,
    id,
    meta: { ...meta, tag: [SUBSETTED] },
    ...Object.fromEntries(Object.entries(content).filter(([name]) => kept?.includes(name) ?? true)),
  });
}

const DATE = /^([1-9]\d{3})(?:-(\d\d)(?:-(\d\d)(?:T(\d\d:\d\d)(:\d\d(\.\d+)?)?(Z|[+ -]\d\d:\d\d)?)?)?)?$/;

/** The span that a date covers at its precision, its end left out. With no offset it is in UTC. */
export function readSpan(name: string, text: string): { start: Date; end: Date } {
  const [, year, month, day, time, seconds, fraction, zone = 'Z'] = DATE.exec(text) ?? [];
  const date = `${year}-${month ?? '01'}-${day ?? '01'}`;
  // A space before the offset was a plus sign that its sender did not encode.
  const start = new Date(`${date}T${time ?? '00:00'}${seconds ?? ''}${zone.replace(' ', '+')}`);
  if (!year || Number.isNaN(start.getTime()) || !new Date(date).toISOString().startsWith(date))
    throw invalid(`The parameter ${name} must be a date, such as 2027-01-04T09:00:00Z.`);
  const end = new Date(start);
  if (fraction) end.setTime(end.getTime() + Math.max(1, 10 ** (4 - fraction.length)));
  else if (time) end.setTime(end.getTime() + (seconds ? 1000 : 60_000));
  else if (day) end.setUTCDate(end.getUTCDate() + 1);
  else end.setUTCMonth(end.getUTCMonth() + (month ? 1 : 12));
  // The databases take no year of five digits.
  const last = Date.UTC(9999, 11, 31);
  return { start: new Date(Math.min(start.getTime(), last)), end: new Date(Math.min(end.getTime(), last)) };
}

function lastUpdated(text: string): AccountFilter {
  const [, prefix = 'eq', date = ''] = /^(eq|ne|gt|sa|ge|lt|eb|le)?(.*)$/s.exec(text) ?? [];
  const { start, end } = readSpan('_lastUpdated', date);
  if (prefix === 'gt' || prefix === 'sa') return { updatedAt: { gte: end } };
  if (prefix === 'lt' || prefix === 'eb') return { updatedAt: { lt: start } };
  if (prefix === 'ge') return { updatedAt: { gte: start } };
  if (prefix === 'le') return { updatedAt: { lt: end } };
  const within = { updatedAt: { gte: start, lt: end } };
  return prefix === 'ne' ? { NOT: within } : within;
}

export function readSearchFilter(parameters: Parameters): AccountFilter {
  const dates = parameters.getAll('_lastUpdated');
  if (dates.length > 10) throw invalid('The parameter _lastUpdated is given over 10 times.');
  return { ...readFilter(parameters), ...(dates.length > 0 && { AND: dates.map(lastUpdated) }) };
}

type Order = { column: 'id' | 'updatedAt'; direction: 'asc' | 'desc' }[];

export const isSortable = (text: string): boolean => /^(-?_id|-?_lastUpdated(,-?_id)?)$/.test(text);

/** It always ends with the id, so that no two accounts tie. */
function readOrder(parameters: Parameters): Order {
  const text = parameters.get('_sort') ?? '_id';
  if (!isSortable(text))
    throw invalid('The parameter _sort takes _lastUpdated or _id, with - for the reverse.');
  return (text.endsWith('_id') ? text : `${text},_id`).split(',').map((key) => ({
    column: key.endsWith('_id') ? 'id' : 'updatedAt',
    direction: key.startsWith('-') ? 'desc' : 'asc',
  }));
}

/** What comes after a cursor: the last account's id, after its time when that is in the order. */
function following([first, second]: Order, cursor: string): AccountFilter {
  const past = (key?: Order[number]): 'lt' | 'gt' => (key?.direction === 'desc' ? 'lt' : 'gt');
  if (!second) return { id: { [past(first)]: cursor } };
  const [, time, id] = /^(\d{1,13})_(.+)$/.exec(cursor) ?? [];
  if (id === undefined)
    throw invalid("The parameter _after is not from this search. Follow the Bundle's links.");
  const updatedAt = new Date(Number(time));
  return { OR: [{ updatedAt: { [past(first)]: updatedAt } }, { updatedAt, id: { [past(second)]: id } }] };
}

/** Reads the order and the cursor, and gives the query for that page. */
export function pageQuery(
  parameters: Parameters,
  where: AccountFilter,
  limit: number,
): (db: Db) => Promise<Page<Account, string>> {
  const order = readOrder(parameters);
  const cursor = parameters.get('_after');
  const query = {
    where: cursor === null ? where : { AND: [where, following(order, cursor)] },
    orderBy: order.map(({ column, direction }) => ({ [column]: direction })),
    take: limit + 1,
  };
  return async (db) => {
    const rows = await db.account.findMany(query);
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    const next = last && (order.length > 1 ? `${last.updatedAt.getTime()}_${last.id}` : last.id);
    return { items: rows.slice(0, limit).map(presentAccount), next: next ?? null };
  };
}
