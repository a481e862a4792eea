import type { Db } from '../../platform/store/dialect.js';
import type { Sealer } from '../../platform/store/sealer.js';
import type { Store } from '../../platform/store/store.js';
import { listKeys, privateJwk } from './signing-keys.js';

/** Small enough that a login or a withdrawal never waits long behind one. */
const ROWS_PER_TRANSACTION = 50;

/** Each model that has a `payload`, with a unique text column to page on. */
export const SEALED = { signingKey: 'id', session: 'id', ticket: 'hash', loginAttempt: 'tokenHash' } as const;

/** What those models have in common. Prisma's own types have no such union. */
interface SealedModel {
  findMany(query: object): Promise<object[]>;
  updateMany(query: object): Promise<unknown>;
}

interface Resealed {
  resealed: number;
  /** Sealed under a secret that is no longer configured. They are of no use already, and expire. */
  unreadable: number;
}

/** Seals every stored value again under `secret`, so that `previousSecrets` can go. Gateways may be running. */
export async function reseal(store: Store, sealer: Sealer): Promise<Resealed> {
  // A wrong secret stops here, before anything is changed.
  for (const key of await store.read(listKeys)) await privateJwk(sealer, key);
  const outcome = { resealed: 0, unreadable: 0 };

  async function batch(tx: Db, name: keyof typeof SEALED, after: string): Promise<string | undefined> {
    const model: SealedModel = tx[name];
    const key = SEALED[name];
    const rows = (await model.findMany({
      where: { [key]: { gt: after } },
      orderBy: { [key]: 'asc' },
      take: ROWS_PER_TRANSACTION,
      select: { [key]: true, payload: true },
    })) as Record<'payload' | typeof key, string>[];
    for (const row of rows) {
      const value = await sealer.open(row.payload);
      outcome[value === undefined ? 'unreadable' : 'resealed']++;
      if (value === undefined) continue;
      await model.updateMany({ where: { [key]: row[key] }, data: { payload: await sealer.seal(value) } });
    }
    return rows.at(-1)?.[key];
  }

  for (const name of Object.keys(SEALED) as (keyof typeof SEALED)[]) {
    for (let after: string | undefined = ''; after !== undefined;) {
      const from: string = after;
      after = await store.write((tx) => batch(tx, name, from));
    }
  }
  return outcome;
}
