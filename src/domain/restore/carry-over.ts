// A backup knows nothing of who was shut out after it, and the SAS never says it twice.
import { MINUTE } from '../../platform/clock.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import { type Account, isActiveAtSas } from '../accounts/account.js';
import { type CarriedAppointments, carryAppointments } from '../appointments/carry.js';
import { lastEventId, type Occasion, recordEvents } from '../events/events.js';
import { WEBHOOKS } from '../outbox/destination.js';
import { advance, enqueue, unqueued } from '../outbox/outbox.js';
import { endSessions } from '../sessions/end.js';
import { carryAccount, type Fate } from './carry-account.js';
import { type Change, plan } from './plan.js';
import type { PastEvent, Sequel } from './sequel.js';

/** Where events may be missing, ids and versions leap over those that the app may have seen. */
const ID_MARGIN = 1_000_000;
const VERSION_MARGIN = 1000;
const LIMIT_MS = 30 * MINUTE;

interface CarryOptions {
  /** Also carry over new accounts, reactivations and names. */
  all?: boolean;
  /** Whether webhooks are configured. */
  webhooks?: boolean;
}

export type CarriedOver = Record<Fate, Account[]> & {
  /** Of the accounts that changed, those that are suspended now. */
  suspended: AccountRow[];
  atRisk: AccountRow[];
  whole: boolean;
  appointments: CarriedAppointments;
  /** Erasures that only the operator can repeat. */
  namelessErasures: number;
  keysWithdrawn: boolean;
};

/** The backup's undelivered versions of these accounts would land after newer ones that the app has had. */
async function dropOldWebhooks(tx: Db, changes: Change[], now: Date): Promise<void> {
  while (await tx.event.findFirst({ where: await unqueued(tx, WEBHOOKS) })) await enqueue(tx, WEBHOOKS, now);
  const destination = WEBHOOKS.name;
  for (const { last } of changes) {
    const versions = await tx.event.findMany({
      where: { accountId: last.id, version: { not: null } },
      select: { id: true },
    });
    for (const { id: eventId } of versions) await tx.delivery.deleteMany({ where: { destination, eventId } });
    await advance(tx, { destination, queue: last.id }, now);
  }
}

/** An account with no row that an earlier run has dealt with. */
async function isSettled(tx: Db, { row, last }: Change): Promise<boolean> {
  const version = { gte: last.version };
  return !row && (await tx.event.count({ where: { accountId: last.id, version } })) > 0;
}

/** The changes that the store lacks. After an earlier run its ids have leapt, so the backup ends below the leap. */
async function laterAppointments(tx: Db, sequel: Sequel, lastId: number): Promise<PastEvent[]> {
  const changes = [...sequel.appointments.values()];
  const leapt = await tx.event.count({ where: { type: 'store.restored', id: { gt: sequel.lastEventId } } });
  if (leapt === 0) return changes.filter(({ id }) => id > lastId);
  const { _max } = await tx.event.aggregate({
    where: { id: { lte: sequel.lastEventId } },
    _max: { id: true },
  });
  const later: PastEvent[] = [];
  for (const change of changes.filter(({ id }) => id > (_max.id ?? 0))) {
    const where = { id: String(change.data.id), updatedAt: { gte: new Date(change.time) } };
    if ((await tx.appointment.count({ where })) === 0) later.push(change);
  }
  return later;
}

/** Sessions, pins and keys. */
async function revoke(
  tx: Db,
  sequel: Sequel,
  lastId: number,
  at: Occasion,
): Promise<Pick<CarriedOver, 'keysWithdrawn' | 'namelessErasures'>> {
  const isNew = async (id: number): Promise<boolean> => (await tx.event.count({ where: { id } })) === 0;
  const held = new Set((await tx.session.findMany({ select: { id: true } })).map(({ id }) => id));
  await tx.loginAttempt.deleteMany();
  await tx.consolePass.deleteMany();
  await endSessions(tx, {}, 'restored', at);
  // No event says that a client has had its logout, and one too many does no harm.
  const ended = [...sequel.logouts].filter(([id]) => id > lastId).map(([, session]) => session);
  for (const { sessionId, accountId, provider, clientId } of [...sequel.sessions.values(), ...ended]) {
    const data = { sessionId, accountId, provider, clientId, reason: 'restored' };
    if (!held.has(sessionId))
      await recordEvents(tx, at, { type: 'session.ended', accountId, sessionId, data });
  }
  for (const [id, eventId] of sequel.unpinned) {
    if (await isNew(eventId)) await tx.account.updateMany({ where: { id }, data: { subjects: null } });
  }
  const keysWithdrawn = sequel.keysWithdrawn !== undefined && (await isNew(sequel.keysWithdrawn));
  // The gateway makes a key when it starts with none.
  if (keysWithdrawn) await tx.signingKey.deleteMany();
  let namelessErasures = 0;
  for (const id of sequel.namelessErasures) if (await isNew(id)) namelessErasures++;
  return { keysWithdrawn, namelessErasures };
}

/** Applies the sequel to a store that was just restored, in one transaction. Running it again is harmless. */
export function carryOver(
  store: Store,
  sequel: Sequel,
  at: Occasion,
  { all = false, webhooks = false }: CarryOptions = {},
): Promise<CarriedOver> {
  return store.write(async (tx) => {
    const rows = await tx.account.findMany({ orderBy: { id: 'asc' } });
    const planned = plan(rows, sequel.accounts);
    const changes: Change[] = [];
    for (const change of planned.changes) if (!(await isSettled(tx, change))) changes.push(change);
    const lastId = await lastEventId(tx);
    // A store that lacks one of the backup's accounts does not descend from it.
    const whole =
      sequel.whole && sequel.lastEventId >= lastId && rows.every(({ id }) => sequel.accounts.has(id));
    const later = await laterAppointments(tx, sequel, lastId);
    const margin = whole ? 0 : VERSION_MARGIN;
    await store.skipEventIds(tx, Math.max(lastId, sequel.lastEventId) + (whole ? 0 : ID_MARGIN));
    if (webhooks) await dropOldWebhooks(tx, changes, at.time);
    const revoked = await revoke(tx, sequel, lastId, at);

    // Emails and identifiers may have moved between these accounts. An erasure still needs its own.
    for (const { row, last } of changes) {
      const data = { activeEmail: null, nationalId: null, technicalId: null };
      if (row && !last.erased) await tx.account.update({ where: { id: row.id }, data });
    }
    const fates: Record<Fate, Account[]> = { erased: [], withdrawn: [], lost: [], updated: [] };
    const rank = ({ last }: Change): number => (last.erased ? 0 : isActiveAtSas(last) ? 1 : 2);
    for (const change of changes.toSorted((a, b) => rank(a) - rank(b))) {
      fates[await carryAccount(tx, change, { at, all, margin })].push(change.last);
    }
    for (const { id, version, versionFloor } of whole ? [] : rows) {
      const floor = Math.max(version + margin, versionFloor ?? 0);
      await tx.account.updateMany({ where: { id, version }, data: { versionFloor: floor } });
    }

    const appointments = await carryAppointments(tx, later, at);

    // Events with a hole in them, or older than the backup, vouch for nobody.
    const until = new Date(sequel.lastTime ?? 0);
    const vouches = whole || (sequel.unbroken && rows.every(({ updatedAt }) => updatedAt <= until));
    const atRisk = vouches
      ? planned.atRisk
      : await tx.account.findMany({ where: { active: true }, orderBy: { id: 'asc' } });
    const counts = Object.entries(fates).map(([fate, { length }]) => [fate, length] as const);
    const data = { whole, ...Object.fromEntries(counts), atRisk: atRisk.length };
    await recordEvents(tx, at, { type: 'store.restored', data });
    const changed = new Set(changes.map(({ last }) => last.id));
    const blocked = await tx.account.findMany({ where: { suspended: true }, orderBy: { id: 'asc' } });
    const suspended = blocked.filter(({ id }) => changed.has(id));
    return { ...fates, ...revoked, suspended, appointments, atRisk, whole };
  }, LIMIT_MS);
}
