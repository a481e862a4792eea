import type { Db } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';

const EVENTS_PER_TRANSACTION = 500;

/** Deletes one batch after `after`, and gives the id to go on from, if there is more to do. */
async function pruneBatch(
  tx: Db,
  before: Date,
  after: number,
  keepFrom?: number,
): Promise<number | undefined> {
  const events = await tx.event.findMany({
    where: { id: { gt: after, lt: keepFrom } },
    orderBy: { id: 'asc' },
    take: EVENTS_PER_TRANSACTION,
    select: { id: true, time: true, accountId: true, version: true },
  });
  const old = events.filter(({ time }) => time < before);
  const accounts = await tx.account.findMany({
    where: { id: { in: old.flatMap(({ accountId }) => accountId ?? []) } },
    select: { id: true, version: true },
  });
  const current = new Set(accounts.map(({ id, version }) => `${id} ${version}`));
  const doomed = old.filter(({ accountId, version }) => !current.has(`${accountId} ${version}`));
  await tx.event.deleteMany({ where: { id: { in: doomed.map(({ id }) => id) } } });
  return old.length > 0 && events.length === EVENTS_PER_TRANSACTION ? events.at(-1)?.id : undefined;
}

/**
 * Deletes events older than `before`. Each account's latest version stays, so that the feed read from its start
 * still gives every account. So does everything from `keepFrom` on: the oldest webhook not yet delivered.
 */
export async function pruneEvents(store: Store, before: Date, keepFrom?: number): Promise<void> {
  for (let after: number | undefined = 0; after !== undefined;) {
    const from: number = after;
    after = await store.write((tx) => pruneBatch(tx, before, from, keepFrom));
  }
}
