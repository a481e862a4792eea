import type { AppointmentFilter } from '../../client/appointment-types.js';
import type { Db } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import { type Occasion, recordEvents } from '../events/events.js';
import { retryDeliveries } from '../outbox/deliveries.js';
import { channelOf, queueOf, recordChange, UNDELIVERED } from './channel.js';

async function retryOne(tx: Db, id: string, at: Occasion): Promise<boolean> {
  const row = await tx.appointment.findUnique({ where: { id } });
  if (!row || row.state === 'delivered') return false;
  await tx.appointment.update({ where: { id }, data: { state: 'pending' } });
  const channel = channelOf(row.environment);
  const delivery = await tx.delivery.findFirst({ where: { destination: channel.name, queue: queueOf(id) } });
  // With none, its event is not queued yet, or is gone. A second event for one version sends nothing twice.
  await (delivery ? retryDeliveries(tx, at.time, delivery.eventId, channel) : recordChange(tx, at, row));
  const data = { destination: 'sas', appointment: id };
  await recordEvents(tx, at, { type: 'delivery.retried', accountId: row.accountId, data });
  return true;
}

/** Makes the undelivered appointments that match due now, rejected ones included, and gives their number. */
export async function retryAppointments(
  store: Store,
  filter: AppointmentFilter & { id?: string },
  at: Occasion,
): Promise<number> {
  const where = { AND: [filter, UNDELIVERED] };
  let count = 0;
  for (const { id } of await store.read((db) => db.appointment.findMany({ where, select: { id: true } }))) {
    // A transaction each, so that a long list keeps no login waiting.
    if (await store.write((tx) => retryOne(tx, id, at))) count++;
  }
  return count;
}
