// The head of the chain, as it is noted outside the database and given back later.
import type { Db } from '../../platform/store/dialect.js';
import type { ChainKeys } from '../../platform/store/ledger.js';
import type { Store } from '../../platform/store/store.js';
import { type Head, openHead } from './seal.js';

/** Why there is no head: no secret; no row; or a row that no configured secret sealed. */
export type NoHead = 'no-secret' | 'head-missing' | 'head-invalid';

export const NO_HEAD: Record<NoHead, string> = {
  'no-secret': 'The configuration has no secret, so events are not chained.',
  'head-missing':
    'The chain has no head: it was deleted, or "sas-gateway serve" has yet to start with a secret.',
  'head-invalid': "The chain's head was changed, or sealed under a secret that is not configured.",
};

export interface PublicHead {
  /** `position-chain-link`. */
  head: string;
  position: number;
  /** When the chain began. */
  since: string;
}

/** A bare position, as the metric gives it, proves less. */
export type NotedHead = Pick<Head, 'position'> & Partial<Pick<Head, 'since' | 'link'>>;

export async function headIn(db: Db, keys: ChainKeys | undefined): Promise<Head | NoHead> {
  if (!keys) return 'no-secret';
  const row = await db.chain.findFirst();
  return row ? (openHead(keys, row.head) ?? 'head-invalid') : 'head-missing';
}

export const readHead = (store: Store): Promise<Head | NoHead> =>
  store.read((db) => headIn(db, store.chainKeys));

export function presentHead({ position, since, link }: Head): PublicHead {
  return {
    head: `${position}-${since.toString(36)}-${link}`,
    position,
    since: new Date(since).toISOString(),
  };
}

export function parseHead(text: string): NotedHead | undefined {
  const [, position, since, link] =
    /^(\d{1,15})(?:-([\da-z]{1,10})-(0|[\da-f]{16}))?$/.exec(text.trim()) ?? [];
  if (position === undefined) return undefined;
  return { position: Number(position), link, since: since === undefined ? undefined : parseInt(since, 36) };
}
