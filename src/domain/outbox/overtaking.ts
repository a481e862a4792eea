// What ends someone's access does not wait behind a delivery that the destination refuses.
import { batchesOf } from '../../platform/store/bulk.js';
import type { Db, DeliveryRow, EventRow } from '../../platform/store/dialect.js';
import type { Overtaking } from './destination.js';

function queued(tx: Db, { destination, queue }: DeliveryRow): Promise<DeliveryRow[]> {
  return tx.delivery.findMany({
    where: { destination, queue, rejected: false },
    orderBy: { eventId: 'asc' },
  });
}

async function eventsOf(tx: Db, deliveries: DeliveryRow[]): Promise<EventRow[]> {
  const events: EventRow[] = [];
  // A query takes only so many values.
  for (const batch of batchesOf(deliveries, 500)) {
    const ids = batch.map(({ eventId }) => eventId);
    events.push(...(await tx.event.findMany({ where: { id: { in: ids } }, orderBy: { id: 'asc' } })));
  }
  return events;
}

/**
 * After a refusal, the turn goes to the next urgent delivery of the queue. When those are refused too, the
 * destination is failing as a whole: the turn goes back to the oldest, and the order is kept. After any other
 * failure the delivery may have landed: it keeps the turn, and what it outdates is dropped.
 */
export async function passTurn(
  tx: Db,
  rules: Overtaking,
  failed: DeliveryRow,
  now: Date,
  backOff: (attempts: number) => Date,
): Promise<void> {
  const line = await queued(tx, failed);
  const [oldest, current] = [line[0], line.find(({ eventId }) => eventId === failed.eventId)];
  if (!oldest || !current) return;
  if (!rules.isRefusal(current.lastError, Math.max(oldest.attempts, current.attempts))) {
    const [event] = current === oldest ? [] : await eventsOf(tx, [current]);
    return event && dropOutdated(tx, rules, current, event);
  }

  const behind = line.filter(({ eventId }) => eventId > current.eventId);
  const urgent = (await eventsOf(tx, behind)).find(rules.isUrgent);
  if (!urgent && current === oldest) return;
  const turn = (eventId: number, nextAttemptAt: Date | null): Promise<unknown> =>
    tx.delivery.updateMany({ where: { destination: failed.destination, eventId }, data: { nextAttemptAt } });
  await turn(current.eventId, null);
  await (urgent ? turn(urgent.id, now) : turn(oldest.eventId, backOff(oldest.attempts)));
}

/** Drops what an event has overtaken and outdated, which would undo it if it landed later. */
export async function dropOutdated(
  tx: Db,
  rules: Overtaking,
  delivered: DeliveryRow,
  event: EventRow,
): Promise<void> {
  if (!rules.isUrgent(event)) return;
  const overtaken = (await queued(tx, delivered)).filter(({ eventId }) => eventId < event.id);
  for (const older of await eventsOf(tx, overtaken)) {
    if (!rules.outdates(event, older)) continue;
    await tx.delivery.deleteMany({ where: { destination: delivered.destination, eventId: older.id } });
  }
}
