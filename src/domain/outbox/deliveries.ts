// The operator's view of the outbox.
import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import type { Page } from '../../platform/store/page.js';
import { type Occasion, recordEvents } from '../events/events.js';
import { type Channel, WEBHOOKS } from './destination.js';
import { advance, markDelivered } from './outbox.js';
import { dropOutdated } from './overtaking.js';

export interface PendingDelivery {
  eventId: number;
  type: string | null;
  time: string | null;
  accountId: string | null;
  /** `waiting` is behind an earlier delivery of the same queue. */
  state: 'due' | 'failing' | 'waiting' | 'rejected';
  attempts: number;
  nextAttemptAt: string | null;
  lastError: string | null;
}

export async function listDeliveries(
  db: Db,
  onlyFailing: boolean,
  { after = 0, limit }: { after?: number; limit: number },
  { name: destination } = WEBHOOKS,
): Promise<Page<PendingDelivery, number>> {
  const found = await db.delivery.findMany({
    where: { destination, eventId: { gt: after }, ...(onlyFailing && { attempts: { gt: 0 } }) },
    orderBy: { eventId: 'asc' },
    take: limit + 1,
  });
  const rows = found.slice(0, limit);
  const events = await db.event.findMany({
    where: { id: { in: rows.map(({ eventId }) => eventId) } },
    select: { id: true, type: true, time: true, accountId: true },
  });
  const items = rows.map(({ eventId, attempts, nextAttemptAt, lastError, rejected }): PendingDelivery => {
    const event = events.find(({ id }) => id === eventId);
    return {
      eventId,
      type: event?.type ?? null,
      time: event?.time.toISOString() ?? null,
      accountId: event?.accountId ?? null,
      state: rejected ? 'rejected' : nextAttemptAt === null ? 'waiting' : attempts > 0 ? 'failing' : 'due',
      attempts,
      nextAttemptAt: nextAttemptAt?.toISOString() ?? null,
      lastError,
    };
  });
  return { items, next: found.length > limit ? (rows.at(-1)?.eventId ?? null) : null };
}

/**
 * Makes the first delivery of a queue due now, and puts back what was rejected: in every queue, or in the one that
 * holds this event. The others follow, so the order is kept. Gives the number of queues.
 */
export async function retryDeliveries(
  tx: Db,
  now: Date,
  eventId?: number,
  { name: destination } = WEBHOOKS,
): Promise<number> {
  const named =
    eventId === undefined ? undefined : await tx.delivery.findFirst({ where: { destination, eventId } });
  if (named === null) return 0;
  const where = { destination, queue: named?.queue };
  const rejected = await tx.delivery.findMany({ where: { ...where, rejected: true } });
  await tx.delivery.updateMany({ where: { ...where, rejected: true }, data: { rejected: false } });
  for (const delivery of rejected) await advance(tx, delivery, now);
  const heads = { ...where, nextAttemptAt: { not: null } };
  return (await tx.delivery.updateMany({ where: heads, data: { nextAttemptAt: now } })).count;
}

/** The same, at an operator's request, which is recorded. */
export async function retryOnRequest(
  tx: Db,
  at: Occasion,
  eventId?: number,
  channel = WEBHOOKS,
): Promise<number> {
  const queues = await retryDeliveries(tx, at.time, eventId, channel);
  if (queues === 0) return 0;
  const event = eventId === undefined ? null : await tx.event.findUnique({ where: { id: eventId } });
  const data = { destination: channel.name, eventId, queues };
  await recordEvents(tx, at, { type: 'delivery.retried', accountId: event?.accountId, data });
  return queues;
}

export interface Skip {
  eventId: number;
  /** Needed for a withdrawal or a session's end. */
  force?: boolean;
}

/** Gives up one delivery, so that the rest of its queue can go, and records it. False if it is not waiting. */
export async function skipDelivery(
  tx: Db,
  at: Occasion,
  { eventId, force }: Skip,
  { name: destination, overtaking }: Channel = WEBHOOKS,
): Promise<boolean> {
  const delivery = await tx.delivery.findFirst({ where: { destination, eventId } });
  if (!delivery) return false;
  const event = await tx.event.findUnique({ where: { id: eventId } });
  if (event && !force && overtaking?.isUrgent(event)) {
    throw new Fault(
      'precondition-failed',
      `The event ${eventId} (${event.type}) ends someone's access. End it in the app yourself, then force the skip.`,
    );
  }
  // The operator has ended the access by hand, and an older version would give it back.
  if (event && overtaking) await dropOutdated(tx, overtaking, delivery, event);
  await markDelivered(tx, delivery, at.time);
  await recordEvents(tx, at, {
    type: 'delivery.skipped',
    accountId: event?.accountId,
    data: { destination, eventId, type: event?.type, attempts: delivery.attempts },
  });
  return true;
}
