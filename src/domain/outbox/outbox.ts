import { MINUTE, SECOND } from '../../platform/clock.js';
import type { Db, DeliveryRow, EventRow } from '../../platform/store/dialect.js';
import { getSetting, putSetting } from '../../platform/store/settings.js';
import { CHANGE_TYPES } from '../events/events.js';

/** The last event that was turned into a delivery. */
const CURSOR = 'webhook cursor';
const EVENTS_PER_TRANSACTION = 100;
const LONGEST_WAIT = 10 * MINUTE;

async function unqueuedFilter(db: Db): Promise<{ id: { gt: number }; type: { in: string[] } }> {
  return { id: { gt: (await getSetting<number>(db, CURSOR)) ?? 0 }, type: { in: [...CHANGE_TYPES] } };
}

/** The changes that have no delivery yet, oldest first. */
export async function unqueued(
  db: Db,
  take: number,
): Promise<Pick<EventRow, 'id' | 'accountId' | 'sessionId'>[]> {
  const where = await unqueuedFilter(db);
  return db.event.findMany({
    where,
    orderBy: { id: 'asc' },
    take,
    select: { id: true, accountId: true, sessionId: true },
  });
}

/** Each account has a queue, of which only the first delivery is ever due. */
export async function enqueue(tx: Db, now: Date): Promise<void> {
  const events = await unqueued(tx, EVENTS_PER_TRANSACTION);
  for (const { id, accountId, sessionId } of events) {
    const queue = accountId ?? sessionId ?? '';
    const ahead = await tx.delivery.findFirst({ where: { queue }, select: { eventId: true } });
    await tx.delivery.create({
      data: { eventId: id, queue, attempts: 0, nextAttemptAt: ahead ? null : now },
    });
  }
  const last = events.at(-1);
  if (last) await putSetting(tx, CURSOR, last.id);
}

/** First attempts come before retries. */
export function dueDeliveries(db: Db, now: Date, except: string[], take: number): Promise<DeliveryRow[]> {
  return db.delivery.findMany({
    where: { nextAttemptAt: { lte: now }, queue: { notIn: except } },
    orderBy: [{ attempts: 'asc' }, { eventId: 'asc' }],
    take,
  });
}

export async function markDelivered(tx: Db, { eventId, queue }: DeliveryRow, now: Date): Promise<void> {
  const { count } = await tx.delivery.deleteMany({ where: { eventId } });
  const next = count > 0 && (await tx.delivery.findFirst({ where: { queue }, orderBy: { eventId: 'asc' } }));
  if (next) await tx.delivery.update({ where: { eventId: next.eventId }, data: { nextAttemptAt: now } });
}

/** It is tried again after 1, 2, 4… seconds, and never given up: a lost withdrawal would leave someone in. */
export async function markFailed(
  tx: Db,
  { eventId, attempts }: DeliveryRow,
  lastError: string,
  now: Date,
): Promise<void> {
  const nextAttemptAt = new Date(now.getTime() + Math.min(2 ** attempts * SECOND, LONGEST_WAIT));
  await tx.delivery.updateMany({
    where: { eventId },
    data: { attempts: attempts + 1, nextAttemptAt, lastError },
  });
}

export interface Backlog {
  pending: number;
  failing: number;
  /** The oldest change that the app has not acknowledged. */
  oldest: Pick<EventRow, 'id' | 'time'> | null;
}

export async function backlog(db: Db): Promise<Backlog> {
  // The cursor first: an event that moves past it meanwhile is then counted twice, and never missed.
  const where = await unqueuedFilter(db);
  const queued = await db.delivery.aggregate({ _count: true, _min: { eventId: true } });
  const first = queued._min.eventId;
  return {
    pending: queued._count + (await db.event.count({ where })),
    failing: await db.delivery.count({ where: { attempts: { gt: 0 } } }),
    oldest: await db.event.findFirst({
      where: first === null ? where : { id: first },
      orderBy: { id: 'asc' },
      select: { id: true, time: true },
    }),
  };
}
