// After a restore. A backup knows neither the later versions, nor what the SAS was sent since.
import type { GatewayEvent } from '../../client/types.js';
import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import { zoneNamed } from '../../platform/text/times.js';
import type { Occasion } from '../events/events.js';
import { type Change, recordChange } from './channel.js';
import { leaveTrace, recall } from './forget.js';
import { type Details, readDetails } from './read-report.js';

export interface CarriedAppointments {
  carried: number;
  /** The ids of those that the app must report again. */
  lost: string[];
}

type LastChange = Pick<GatewayEvent, 'accountId' | 'data'>;

/** The event may come from a file. */
function detailsOf(change: Change): Details | undefined {
  try {
    return readDetails(change, zoneNamed('UTC'));
  } catch (error) {
    if (error instanceof Fault) return undefined;
    throw error;
  }
}

async function carry(tx: Db, event: LastChange, at: Occasion): Promise<boolean> {
  const change = event.data as Change;
  const { id, environment } = change;
  const details = detailsOf(change);
  const account = await tx.account.findUnique({ where: { id: event.accountId ?? '' }, select: { id: true } });
  const known = await tx.appointment.findUnique({ where: { id } });
  if (!details || !account) {
    if (!known) await leaveTrace(tx, { id, environment });
    return false;
  }
  const version = Math.max(change.version, (known?.version ?? 0) + 1);
  const delivery = { state: 'pending', attempts: 0, lastError: null, posted: true };
  const data = { ...details, ...delivery, accountId: account.id, version, updatedAt: at.time };
  const row = known
    ? await tx.appointment.update({ where: { id }, data })
    : await tx.appointment.create({ data: { ...(await recall(tx, change)), ...data, id, environment } });
  await recordChange(tx, at, row);
  return true;
}

/** Takes each appointment's last `appointment.changed` event after the backup, and sends that version as a PUT. */
export async function carryAppointments(
  tx: Db,
  events: LastChange[],
  at: Occasion,
): Promise<CarriedAppointments> {
  await tx.appointment.updateMany({ where: { posted: false }, data: { posted: true } });
  const lost: string[] = [];
  for (const event of events) if (!(await carry(tx, event, at))) lost.push(String(event.data.id));
  return { carried: events.length - lost.length, lost };
}
