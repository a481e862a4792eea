// What one transaction knows of the events' chain. It is read once, and saved once, however many events it records.
import { hkdfSync } from 'node:crypto';
import type { Config } from '../config/schema.js';
import type { Db, Dialect, Tip } from './dialect.js';
import { type Direct, directOf } from './direct.js';

export interface ChainKey {
  /** Tells which secret made a seal, and nothing of that secret. */
  id: string;
  bytes: Buffer;
}

/** That of `secret`, then those of `previousSecrets`. */
export type ChainKeys = readonly [ChainKey, ...ChainKey[]];

export type Secrets = Pick<Config, 'secret' | 'previousSecrets'>;

function deriveKey(secret: string): ChainKey {
  const bytes = Buffer.from(hkdfSync('sha256', secret, '', 'sas-gateway event chain', 36));
  return { id: bytes.toString('base64url', 32), bytes: bytes.subarray(0, 32) };
}

export function chainKeys({ secret, previousSecrets }: Secrets): ChainKeys | undefined {
  return secret === undefined ? undefined : [deriveKey(secret), ...previousSecrets.map(deriveKey)];
}

const ledgers = new WeakMap<Db, Ledger>();

/** Undefined where the store has no secret. */
export const ledgerOf = (tx: Db): Ledger | undefined => ledgers.get(tx);

export class Ledger {
  /** Replaced and never altered, so that the writer can put it back with a savepoint. */
  tip?: Readonly<Tip>;
  private readonly direct: Direct;

  constructor(
    tx: Db,
    private readonly dialect: Dialect,
    readonly keys: ChainKeys,
    /** As the lock found it, where it can tell. */
    private readonly found?: Tip,
  ) {
    this.tip = found;
    this.direct = directOf(tx);
    ledgers.set(tx, this);
  }

  async open(): Promise<Readonly<Tip>> {
    return (this.tip ??= await this.dialect.readTip(this.direct));
  }

  async save(): Promise<void> {
    if (this.tip && this.tip !== this.found) await this.dialect.saveTip(this.direct, this.tip);
  }

  /** Replaces the seals of events, by id, in one statement. */
  async putSeals(seals: Map<number, string>): Promise<void> {
    if (seals.size > 0) await this.dialect.putSeals(this.direct, JSON.stringify(Object.fromEntries(seals)));
  }
}
