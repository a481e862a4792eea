// Retention and erasure.
import { createHash } from 'node:crypto';
import { OperatorError } from '../../platform/errors.js';
import type { AppointmentRow, Db, Prisma } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import type { Channel } from '../outbox/destination.js';
import { channelOf, queueOf, UNDELIVERED } from './channel.js';

const AT_A_TIME = 200;
const NAMED_AT_MOST = 10;

type Key = Pick<AppointmentRow, 'id' | 'environment'>;

const hashOf = ({ environment, id }: Key): string =>
  createHash('sha256').update(`${environment} ${id}`).digest('base64url');

/** Whether the SAS may hold an appointment that is new here, because it was deleted here earlier. */
export async function recall(tx: Db, key: Key): Promise<Pick<AppointmentRow, 'posted' | 'system'>> {
  const where = { hash: hashOf(key) };
  const trace = await tx.forgottenAppointment.findUnique({ where });
  if (trace) await tx.forgottenAppointment.delete({ where });
  return { posted: trace !== null, system: trace?.system ?? null };
}

/** Notes that the SAS may hold an appointment that the store lacks. */
export async function leaveTrace(tx: Db, key: Key): Promise<void> {
  const where = { hash: hashOf(key) };
  await tx.forgottenAppointment.upsert({ where, create: where, update: {} });
}

/** Deletes one batch, and says whether there may be more. */
async function forgetSome(tx: Db, where: Prisma.AppointmentWhereInput): Promise<boolean> {
  const rows = await tx.appointment.findMany({ where, take: AT_A_TIME });
  if (rows.length === 0) return false;
  const ids = rows.map(({ id }) => id);
  await tx.appointment.deleteMany({ where: { id: { in: ids } } });
  await tx.delivery.deleteMany({ where: { queue: { in: ids.map(queueOf) } } });
  await tx.forgottenAppointment.createMany({
    data: rows.filter(({ posted }) => posted).map((row) => ({ hash: hashOf(row), system: row.system })),
  });
  return rows.length === AT_A_TIME;
}

/** Deletes the delivered appointments that ended, and last changed, before this time. The others wait. */
export async function pruneAppointments(store: Store, before: Date): Promise<void> {
  const where = { state: 'delivered', end: { lt: before }, updatedAt: { lt: before } };
  while (await store.write((tx) => forgetSome(tx, where)));
}

export interface ErasedAppointments {
  appointments: number;
  /** Those whose last version the SAS never acknowledged. */
  unreported: number;
}

/** Deletes a regulator's appointments. One that the SAS has yet to get is given up only by force. */
export async function eraseAppointments(
  tx: Db,
  accountId: string,
  force = false,
): Promise<ErasedAppointments | undefined> {
  const rows = await tx.appointment.findMany({ where: { accountId }, select: { id: true, state: true } });
  const waiting = rows.filter(({ state }) => state !== 'delivered').map(({ id }) => id);
  if (waiting.length > 0 && !force) {
    const named = waiting.slice(0, NAMED_AT_MOST).join(', ') + (waiting.length > NAMED_AT_MOST ? '…' : '');
    throw new OperatorError(
      `The SAS has yet to get appointments of the account ${accountId} (${named}), which erasing it would lose. ` +
        'See "sas-gateway appointments list", and wait for them, or add --force.',
    );
  }
  while (await forgetSome(tx, { accountId }));
  return rows.length === 0 ? undefined : { appointments: rows.length, unreported: waiting.length };
}

/** The channels that still have something to deliver, whether or not their environment is configured today. */
export async function waitingChannels(db: Db): Promise<Channel[]> {
  const groups = await db.appointment.groupBy({ by: ['environment'], where: UNDELIVERED });
  return groups.map(({ environment }) => channelOf(environment));
}
