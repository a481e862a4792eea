import type { Db, EventRow } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import { keepFormerIds } from '../accounts/former-ids.js';
import type { Channel } from '../outbox/destination.js';
import { unqueued } from '../outbox/outbox.js';
import { deleteEvents } from './chain.js';

const EVENTS_PER_TRANSACTION = 500;

/** Those of these events that a channel has yet to queue, or to deliver. A rejected one can still be retried. */
async function undelivered(tx: Db, ids: number[], channels: readonly Channel[]): Promise<Set<number>> {
  const spared = new Set<number>();
  for (const channel of channels) {
    const where = { AND: [await unqueued(tx, channel), { id: { in: ids } }] };
    for (const { id } of await tx.event.findMany({ where, select: { id: true } })) spared.add(id);
    const waiting = await tx.delivery.findMany({
      where: { destination: channel.name, eventId: { in: ids } },
    });
    for (const { eventId } of waiting) spared.add(eventId);
  }
  return spared;
}

/** A session with no account has only its login to say whose it is, which a suspension or an erasure must know. */
async function loginsOfOpenSessions(
  tx: Db,
  events: Pick<EventRow, 'id' | 'type' | 'sessionId'>[],
): Promise<number[]> {
  const logins = events.filter(({ type }) => type === 'login.succeeded');
  const sessions = await tx.session.findMany({
    where: { id: { in: logins.flatMap(({ sessionId }) => sessionId ?? []) } },
    select: { id: true, accountId: true },
  });
  const open = new Set(sessions.flatMap(({ id, accountId }) => (accountId === null ? id : [])));
  return logins.filter(({ sessionId }) => open.has(sessionId ?? '')).map(({ id }) => id);
}

/** Deletes one batch after `after`, and gives the id to go on from, if there is more to do. */
async function pruneBatch(
  tx: Db,
  before: Date,
  after: number,
  channels: readonly Channel[],
): Promise<number | undefined> {
  const events = await tx.event.findMany({
    where: { id: { gt: after } },
    orderBy: { id: 'asc' },
    take: EVENTS_PER_TRANSACTION,
    select: { id: true, type: true, time: true, accountId: true, version: true, sessionId: true },
  });
  const old = events.filter(({ time }) => time < before);
  const accounts = await tx.account.findMany({
    where: { id: { in: old.flatMap(({ accountId }) => accountId ?? []) } },
    select: { id: true, version: true },
  });
  const current = new Set(accounts.map(({ id, version }) => `${id} ${version}`));
  const spared = await undelivered(
    tx,
    old.map(({ id }) => id),
    channels,
  );
  for (const id of await loginsOfOpenSessions(tx, old)) spared.add(id);
  const doomed = old.filter(
    ({ id, accountId, version }) => !spared.has(id) && !current.has(`${accountId} ${version}`),
  );
  const ids = doomed.map(({ id }) => id);
  await keepFormerIds(tx, ids);
  await deleteEvents(tx, { id: { in: ids } });
  return old.length > 0 && events.length === EVENTS_PER_TRANSACTION ? events.at(-1)?.id : undefined;
}

/**
 * Deletes events older than `before`. Each account's latest version stays, so that the feed read from its start
 * still gives every account. So does what one of the `channels` has not delivered, and the login of an open
 * session that has no account.
 */
export async function pruneEvents(
  store: Store,
  before: Date,
  channels: readonly Channel[] = [],
): Promise<void> {
  for (let after: number | undefined = 0; after !== undefined;) {
    const from: number = after;
    after = await store.write((tx) => pruneBatch(tx, before, from, channels));
  }
}
