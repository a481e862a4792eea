import type { Db } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import { retryDeliveries } from '../outbox/deliveries.js';
import { channelOf, queueOf, recordChange } from './channel.js';

/** Makes one undelivered appointment due now, a rejected one included. False if it is unknown or delivered. */
export async function retryAppointment(tx: Db, id: string, at: Occasion): Promise<boolean> {
  const row = await tx.appointment.findUnique({ where: { id } });
  if (!row || row.state === 'delivered') return false;
  await tx.appointment.update({ where: { id }, data: { state: 'pending' } });
  const channel = channelOf(row.environment);
  const delivery = await tx.delivery.findFirst({ where: { destination: channel.name, queue: queueOf(id) } });
  // With none, it has not been queued yet, or an operator gave its delivery up.
  await (delivery ? retryDeliveries(tx, at.time, delivery.eventId, channel) : recordChange(tx, at, row));
  return true;
}
