import type { GatewayEvent } from '../../client/types.js';
import { Fault } from '../../platform/errors.js';
import type { Db, EventRow, Prisma } from '../../platform/store/dialect.js';
import { type Page, toPage } from '../../platform/store/page.js';
import { appendEvents } from './chain.js';

/** The changes that an app must hear of: these are the webhooks. */
export const CHANGE_TYPES = [
  'account.created',
  'account.updated',
  'account.deactivated',
  'account.reactivated',
  'session.ended',
] as const;

export const EVENT_TYPES = [
  ...CHANGE_TYPES,
  'account.unlinked',
  'account.erased',
  'provisioning.refused',
  'certificate.refused',
  'login.succeeded',
  'login.refused',
  'bearer.refused',
  'access.exceptional',
  'terms.accepted',
  'appointment.changed',
  'appointment.rejected',
  'slots.dropped',
  'viatrajectoire.changed',
  'key.rotated',
  'delivery.skipped',
  'delivery.retried',
  'webhook.tested',
  'console.opened',
  'console.refused',
  'store.restored',
  'chain.restarted',
] as const;

export type EventType = (typeof EVENT_TYPES)[number];

/** The types that a list such as `account.*,session.ended` names. A misspelt one would hide events silently. */
export function typesMatching(list: string): EventType[] {
  return list.split(',').flatMap((written) => {
    const name = written.trim();
    const types = EVENT_TYPES.filter((type) => type === name || type.replace(/\..*/, '.*') === name);
    if (types.length > 0) return types;
    throw new Fault('request-malformed', `There is no event type "${name}". Use ${EVENT_TYPES.join(', ')}.`);
  });
}

/** When something happens and, if a request causes it, which one and from where. */
export interface Occasion {
  time: Date;
  reference?: string;
  address?: string;
  /** Who acted, unless it was the SAS or a user. It joins each event's data. */
  operator?: string;
}

export interface NewEvent {
  type: EventType;
  data: object;
  accountId?: string | null;
  version?: number;
  sessionId?: string;
  person?: string;
}

/** As the database will give it back: half of a surrogate pair is not UTF-8. */
const stored = (text?: string | null): string | null =>
  typeof text === 'string' ? Buffer.from(text).toString() : null;

/** Events as they are stored, but for the id and seal that `appendEvents` gives under the lock. */
export function eventRows(
  { time, reference, operator }: Occasion,
  events: NewEvent[],
): Omit<EventRow, 'id' | 'seal'>[] {
  return events.map(({ type, accountId, version, sessionId, person, data }) => ({
    type,
    time,
    accountId: stored(accountId),
    version: version ?? null,
    sessionId: stored(sessionId),
    person: stored(person),
    reference: stored(reference),
    data: JSON.stringify({ ...data, operator }),
  }));
}

/** Call it in the transaction of the change that the events tell of. Many cost little more than one. */
export function recordEvents(tx: Db, at: Occasion, ...events: NewEvent[]): Promise<void> {
  return appendEvents(tx, eventRows(at, events));
}

export function presentEvent({ id, type, time, accountId, reference, data }: EventRow): GatewayEvent {
  return {
    id,
    type,
    time: time.toISOString(),
    accountId,
    reference,
    data: JSON.parse(data) as GatewayEvent['data'],
  };
}

export const lastEventId = async (db: Db): Promise<number> =>
  (await db.event.findFirst({ orderBy: { id: 'desc' }, select: { id: true } }))?.id ?? 0;

/** Events in commit order. Writers take turns, so no event can appear later behind one that was read. */
export async function listEvents<Item>(
  db: Db,
  where: Prisma.EventWhereInput,
  { after = 0, limit }: { after?: number; limit: number },
  present: (row: EventRow) => Item,
): Promise<Page<Item, number>> {
  const rows = await db.event.findMany({
    where: { AND: [where, { id: { gt: after } }] },
    orderBy: { id: 'asc' },
    take: limit + 1,
  });
  return toPage(rows, limit, present);
}
