// An event commits with its change. Each channel's cursor then turns its events into deliveries.
import { HOUR, MINUTE, SECOND } from '../../platform/clock.js';
import type { Db, DeliveryRow, EventRow, Prisma } from '../../platform/store/dialect.js';
import { getSetting, putSetting } from '../../platform/store/settings.js';
import { type Channel, type Overtaking, WEBHOOKS } from './destination.js';
import { passTurn } from './overtaking.js';

const EVENTS_PER_TRANSACTION = 100;
const LONGEST_BACK_OFF = 10 * MINUTE;
/** A mistaken Retry-After must not hold a withdrawal back for days. */
const LONGEST_WAIT = HOUR;

type Queue = Pick<DeliveryRow, 'destination' | 'queue'>;

/** The events that have no delivery yet. */
export async function unqueued(db: Db, { name, types }: Channel): Promise<Prisma.EventWhereInput> {
  return { id: { gt: (await getSetting<number>(db, `${name} cursor`)) ?? 0 }, type: { in: [...types] } };
}

/** The one delivery of a queue that is ever due. */
export const headOf = (tx: Db, { destination, queue }: Queue): Promise<DeliveryRow | null> =>
  tx.delivery.findFirst({ where: { destination, queue, nextAttemptAt: { not: null } } });

export async function enqueue(tx: Db, channel: Channel, now: Date): Promise<void> {
  const where = await unqueued(tx, channel);
  const events = await tx.event.findMany({ where, orderBy: { id: 'asc' }, take: EVENTS_PER_TRANSACTION });
  for (const event of events) {
    if (channel.takes?.(event) === false) continue;
    const queue = { destination: channel.name, queue: channel.queueOf(event) };
    const [head, replaces] = [await headOf(tx, queue), channel.replaces?.(event)];
    if (replaces) await tx.delivery.deleteMany({ where: queue });
    // A replacement inherits the wait: the destination is no better for it.
    const place = (replaces && head) || { ...queue, attempts: 0, nextAttemptAt: head ? null : now };
    await tx.delivery.create({ data: { ...place, eventId: event.id } });
    // The refused delivery is tried now, and passes its turn if it is refused again.
    if (
      head &&
      channel.overtaking?.isRefusal(head.lastError, head.attempts) &&
      channel.overtaking.isUrgent(event)
    ) {
      const { destination, eventId } = head;
      await tx.delivery.updateMany({ where: { destination, eventId }, data: { nextAttemptAt: now } });
    }
  }
  if (events.length > 0) await putSetting(tx, `${channel.name} cursor`, events.at(-1)?.id);
}

/** Makes a queue's oldest delivery due, unless it has a head. */
export async function advance(tx: Db, { destination, queue }: Queue, now: Date): Promise<void> {
  const where = { destination, queue, rejected: false };
  const next = await tx.delivery.findFirst({ where, orderBy: { eventId: 'asc' } });
  if (!next || (await headOf(tx, next))) return;
  await tx.delivery.updateMany({
    where: { destination, eventId: next.eventId },
    data: { nextAttemptAt: now },
  });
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
