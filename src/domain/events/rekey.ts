// Moving the chain to another secret: a rotation, which proves each event first, or a restart, which cannot.
import { OperatorError } from '../../platform/errors.js';
import type { Db, Prisma } from '../../platform/store/dialect.js';
import { type ChainKeys, ledgerOf } from '../../platform/store/ledger.js';
import type { Store } from '../../platform/store/store.js';
import { ADOPTION_LIMIT_MS, adoptEvents } from './adopt.js';
import { type Occasion, recordEvents } from './events.js';
import { NO_HEAD } from './head.js';
import { pageToSeal } from './pages.js';
import { openHead, openSeal, sealHead, sealOf } from './seal.js';
import type { Verdict } from './verify.js';

/** Small enough that a login or a withdrawal never waits long behind one. */
const EVENTS_PER_TRANSACTION = 500;

export interface Rekeyed {
  rekeyed: number;
  /** They keep their seals, and go on failing. */
  unproven: number;
}

/** The events that only `previousSecrets` can prove. */
export function underPreviousSecrets([current, ...previous]: ChainKeys): Prisma.EventWhereInput {
  const others = previous.filter(({ id }) => id !== current.id);
  return { OR: others.map(({ id }) => ({ seal: { contains: `.${id}.` } })) };
}

async function rekeyBatch(tx: Db, after: number, outcome: Rekeyed): Promise<number | undefined> {
  const ledger = ledgerOf(tx);
  if (!ledger) return undefined;
  const { keys } = ledger;
  const events = await pageToSeal(tx, after, EVENTS_PER_TRANSACTION);
  const seals = new Map<number, string>();
  for (const event of events) {
    const place = openSeal(keys, event);
    if (typeof place === 'string') outcome.unproven++;
    else if (place.key !== keys[0]) seals.set(event.id, sealOf(keys[0], event, place));
  }
  await ledger.putSeals(seals);
  outcome.rekeyed += seals.size;
  if (events.length === EVENTS_PER_TRANSACTION) return events.at(-1)?.id;

  const tip = await ledger.open();
  const head = openHead(keys, tip.head);
  if (head) ledger.tip = { ...tip, head: sealHead(keys, head) };
  return undefined;
}

/** Seals again under `secret` what `previousSecrets` proves. Links stay, and so do gaps and the heads that were noted. */
export async function rekeyChain(store: Store): Promise<Rekeyed> {
  const outcome = { rekeyed: 0, unproven: 0 };
  for (let after: number | undefined = 0; after !== undefined;) {
    const from: number = after;
    after = await store.write((tx) => rekeyBatch(tx, from, outcome));
  }
  return outcome;
}

/** Gives up on a broken chain: takes the events as they stand into a new one, which records what was wrong. */
export function restartChain(store: Store, { faults, faultCount }: Verdict, at: Occasion): Promise<number> {
  if (!store.chainKeys) throw new OperatorError(NO_HEAD['no-secret']);
  return store.write(async (tx) => {
    const adopted = await adoptEvents(tx, at.time.getTime());
    const data = { adopted, faultCount, faults: faults.map(({ kind, eventId }) => ({ kind, eventId })) };
    await recordEvents(tx, at, { type: 'chain.restarted', data });
    return adopted;
  }, ADOPTION_LIMIT_MS);
}
