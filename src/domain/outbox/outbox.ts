// An event commits with its change. Each channel's cursor then turns its events into deliveries.
import { HOUR, MINUTE, SECOND } from '../../platform/clock.js';
import { deleteRows, insertRows } from '../../platform/store/bulk.js';
import type { Db, DeliveryRow, EventRow, Prisma } from '../../platform/store/dialect.js';
import { getSetting, putSetting } from '../../platform/store/settings.js';
import { type Channel, type Overtaking, WEBHOOKS } from './destination.js';
import { passTurn } from './overtaking.js';

/** A withdrawal made just after an import is queued only once all of the import is. */
const EVENTS_PER_TRANSACTION = 900;
const LONGEST_BACK_OFF = 10 * MINUTE;
/** A mistaken Retry-After must not hold a withdrawal back for days. */
const LONGEST_WAIT = HOUR;

type Queue = Pick<DeliveryRow, 'destination' | 'queue'>;

/** The last event that the channel has queued, unless it has never had one. */
export const cursorOf = (db: Db, { name }: Channel): Promise<number | undefined> =>
  getSetting<number>(db, `${name} cursor`);

export const moveCursor = (tx: Db, { name }: Channel, eventId: number): Promise<void> =>
  putSetting(tx, `${name} cursor`, eventId);

/** The events that have no delivery yet. */
export async function unqueued(db: Db, channel: Channel): Promise<Prisma.EventWhereInput> {
  return { id: { gt: (await cursorOf(db, channel)) ?? 0 }, type: { in: [...channel.types] } };
}

/** The one delivery of a queue that is ever due. */
export const headOf = (tx: Db, { destination, queue }: Queue): Promise<DeliveryRow | null> =>
  tx.delivery.findFirst({ where: { destination, queue, nextAttemptAt: { not: null } } });

/** Turns the next batch of events into deliveries. */
export async function enqueue(tx: Db, channel: Channel, now: Date): Promise<void> {
  const { name: destination, overtaking } = channel;
  const where = await unqueued(tx, channel);
  const events = await tx.event.findMany({ where, orderBy: { id: 'asc' }, take: EVENTS_PER_TRANSACTION });
  const last = events.at(-1);
  if (!last) return;
  const arrivals = new Map<string, EventRow[]>();
  for (const event of events) {
    if (channel.takes?.(event) === false) continue;
    const queue = channel.queueOf(event);
    arrivals.set(queue, [...(arrivals.get(queue) ?? []), event]);
  }
  const heads = await tx.delivery.findMany({
    where: { destination, queue: { in: [...arrivals.keys()] }, nextAttemptAt: { not: null } },
  });
  const headByQueue = new Map(heads.map((head) => [head.queue, head]));

  const [rows, replaced]: [DeliveryRow[], string[]] = [[], []];
  for (const [queue, arrived] of arrivals) {
    const head = headByQueue.get(queue);
    const behind = { destination, queue, attempts: 0, nextAttemptAt: null, lastError: null, rejected: false };
    let first: Omit<DeliveryRow, 'eventId'> = head ? behind : { ...behind, nextAttemptAt: now };
    const replacement = arrived.findLastIndex((event) => channel.replaces?.(event));
    if (replacement >= 0) {
      replaced.push(queue);
      arrived.splice(0, replacement);
      // It inherits the wait: the destination is no better for it.
      first = head ?? first;
    }
    rows.push(...arrived.map(({ id }, index) => ({ ...(index === 0 ? first : behind), eventId: id })));
    // The refused delivery is tried now, and passes its turn if it is refused again.
    if (head && overtaking?.isRefusal(head.lastError, head.attempts) && arrived.some(overtaking.isUrgent))
      await makeDue(tx, head, now);
  }
  await deleteRows(tx, 'Delivery', { destination: [destination], queue: replaced });
  await insertRows(tx, 'Delivery', rows);
  await moveCursor(tx, channel, last.id);
}

async function makeDue(tx: Db, { destination, eventId }: DeliveryRow, now: Date): Promise<void> {
  await tx.delivery.updateMany({ where: { destination, eventId }, data: { nextAttemptAt: now } });
}

/** Makes a queue's oldest delivery due, unless it has a head. */
export async function advance(tx: Db, { destination, queue }: Queue, now: Date): Promise<void> {
  const where = { destination, queue, rejected: false };
  const next = await tx.delivery.findFirst({ where, orderBy: { eventId: 'asc' } });
  if (next && !(await headOf(tx, next))) await makeDue(tx, next, now);
}

export async function markDelivered(tx: Db, delivery: DeliveryRow, now: Date): Promise<void> {
  await tx.delivery.deleteMany({ where: { destination: delivery.destination, eventId: delivery.eventId } });
  await advance(tx, delivery, now);
}

/** It is tried again after 1, 2, 4… seconds, and never given up: a lost withdrawal would leave someone in. */
export async function markFailed(
  tx: Db,
  delivery: DeliveryRow,
  lastError: string,
  now: Date,
  outcome: { state?: string; afterMs?: number } = {},
  overtaking?: Overtaking,
): Promise<void> {
  const { destination, eventId, attempts } = delivery;
  const asked = Math.min(outcome.afterMs ?? 0, LONGEST_WAIT);
  const backOff = (failures: number): Date =>
    new Date(now.getTime() + Math.max(Math.min(2 ** (failures - 1) * SECOND, LONGEST_BACK_OFF), asked));
  const rejected = outcome.state === 'rejected';
  const nextAttemptAt = rejected ? null : backOff(attempts + 1);
  const data = { attempts: attempts + 1, nextAttemptAt, lastError, rejected };
  await tx.delivery.updateMany({ where: { destination, eventId }, data });
  if (rejected) await advance(tx, delivery, now);
  else if (overtaking) await passTurn(tx, overtaking, delivery, now, backOff);
}

export interface Backlog {
  pending: number;
  failing: number;
  /** The oldest change that is still to be delivered. */
  oldest: Pick<EventRow, 'id' | 'time'> | null;
}

/** How many of these events are the channel's, and the first of them. */
async function waiting(
  db: Db,
  channel: Channel,
  where: Prisma.EventWhereInput,
): Promise<{ count: number; first: Prisma.EventWhereInput }> {
  if (!channel.takes) return { count: await db.event.count({ where }), first: where };
  const events = await db.event.findMany({ where, orderBy: { id: 'asc' } });
  const own = events.filter((event) => channel.takes?.(event));
  return { count: own.length, first: { id: own[0]?.id ?? 0 } };
}

export async function backlog(db: Db, channel = WEBHOOKS): Promise<Backlog> {
  // The cursor first: an event that moves past it meanwhile is then counted twice, and never missed.
  const { count, first } = await waiting(db, channel, await unqueued(db, channel));
  const live = { destination: channel.name, rejected: false };
  const { _count, _min } = await db.delivery.aggregate({
    where: live,
    _count: true,
    _min: { eventId: true },
  });
  return {
    pending: _count + count,
    failing: await db.delivery.count({ where: { ...live, attempts: { gt: 0 } } }),
    oldest: await db.event.findFirst({
      where: _min.eventId === null ? first : { id: _min.eventId },
      orderBy: { id: 'asc' },
      select: { id: true, time: true },
    }),
  };
}
