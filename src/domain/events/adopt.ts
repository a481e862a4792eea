// Beginning a chain, over the events that are already there.
import type { Db } from '../../platform/store/dialect.js';
import { MINUTE } from '../../platform/clock.js';
import { ledgerOf } from '../../platform/store/ledger.js';
import { driverCode } from '../../platform/store/outage.js';
import type { Store } from '../../platform/store/store.js';
import { pageToSeal } from './pages.js';
import { type Head, newLink, sealHead, sealOf, START, UNSEALED } from './seal.js';

export const ADOPTION_LIMIT_MS = 30 * MINUTE;
const LOCK_NOT_AVAILABLE = '55P03';

/** Seals every event as it stands, in a new chain. Gives their number. */
export async function adoptEvents(tx: Db, since: number): Promise<number> {
  const ledger = ledgerOf(tx);
  if (!ledger) throw new TypeError('A chain needs a secret.');
  let head: Head = { position: 0, link: START, previous: START, since, adopted: 0 };
  for (let page = await pageToSeal(tx, undefined); page.length > 0;) {
    const seals = new Map<number, string>();
    for (const event of page) {
      const place = { position: head.position + 1, link: newLink(), previous: head.link };
      seals.set(event.id, sealOf(ledger.keys[0], event, place));
      head = { ...head, ...place, previous: place.link, adopted: place.position };
    }
    await ledger.putSeals(seals);
    page = await pageToSeal(tx, page.at(-1)?.id);
  }
  const sealed = sealHead(ledger.keys, head);
  await tx.chain.deleteMany();
  await tx.chain.createMany({ data: { name: 'events', head: sealed } });
  ledger.tip = { ...(await ledger.open()), head: sealed };
  return head.adopted;
}

/** Whether nothing shows that this store once had a chain. An account always keeps its last event. */
export async function neverChained(db: Db): Promise<boolean> {
  const select = { id: true };
  if ((await db.chain.count()) > 0) return false;
  if (await db.event.findFirst({ where: { seal: { not: UNSEALED } }, select })) return false;
  return Boolean(await db.event.findFirst({ select })) || !(await db.account.findFirst({ select }));
}

/**
 * Begins the chain of a store that is new, comes from an earlier release, or had no secret. Gives the number of
 * events adopted, if it began one. A chain that was damaged is left as it is, for `events verify` to find.
 */
export async function beginChain(store: Store, now: number): Promise<number | undefined> {
  while (store.chainKeys && (await store.read(neverChained))) {
    try {
      return await store.write(
        async (tx) => ((await neverChained(tx)) ? adoptEvents(tx, now) : undefined),
        ADOPTION_LIMIT_MS,
      );
    } catch (error) {
      // Another replica is at it, and a large store takes longer than a writer waits.
      if (driverCode(error) !== LOCK_NOT_AVAILABLE) throw error;
    }
  }
  return undefined;
}
