// The operator's view of the outbox.
import type { Db } from '../../platform/store/dialect.js';
import type { Page } from '../../platform/store/page.js';

export interface PendingDelivery {
  eventId: number;
  type: string | null;
  time: string | null;
  accountId: string | null;
  /** `waiting` is behind an earlier delivery of the same account. */
  state: 'due' | 'failing' | 'waiting';
  attempts: number;
  nextAttemptAt: string | null;
  lastError: string | null;
}

export async function listDeliveries(
  db: Db,
  onlyFailing: boolean,
  { after = 0, limit }: { after?: number; limit: number },
): Promise<Page<PendingDelivery, number>> {
  const rows = await db.delivery.findMany({
    where: { eventId: { gt: after }, ...(onlyFailing && { attempts: { gt: 0 } }) },
    orderBy: { eventId: 'asc' },
    take: limit,
  });
  const events = await db.event.findMany({
    where: { id: { in: rows.map(({ eventId }) => eventId) } },
    select: { id: true, type: true, time: true, accountId: true },
  });
  const items = rows.map(({ eventId, attempts, nextAttemptAt, lastError }): PendingDelivery => {
    const event = events.find(({ id }) => id === eventId);
    return {
      eventId,
      type: event?.type ?? null,
      time: event?.time.toISOString() ?? null,
      accountId: event?.accountId ?? null,
      state: nextAttemptAt === null ? 'waiting' : attempts > 0 ? 'failing' : 'due',
      attempts,
      nextAttemptAt: nextAttemptAt?.toISOString() ?? null,
      lastError,
    };
  });
  return { items, next: rows.length === limit ? (rows.at(-1)?.eventId ?? null) : null };
}

/**
 * Makes the first delivery of a queue due now: of every queue, or of the one that holds this event.
 * The others follow it, so the order is kept. Gives the number of queues.
 */
export async function retryDeliveries(tx: Db, now: Date, eventId?: number): Promise<number> {
  const named = eventId === undefined ? undefined : await tx.delivery.findUnique({ where: { eventId } });
  if (named === null) return 0;
  const { count } = await tx.delivery.updateMany({
    where: { queue: named?.queue, nextAttemptAt: { not: null } },
    data: { nextAttemptAt: now },
  });
  return count;
}
