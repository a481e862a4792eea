import type { JWK } from 'jose';
import { isRecent, SECOND } from '../../platform/clock.js';
import { singleFlight } from '../../platform/job.js';
import type { SessionServices } from './session.js';
import { keyInUse, listKeys, privateJwk, type Purpose } from './signing-keys.js';

/** The key that signs for one purpose, as `prepare` makes it. Another process may rotate it, so it is read every second. */
export class CurrentKey<Key extends { kid: string }> {
  private latest?: { key: Key; readAt: number };

  constructor(
    private readonly services: SessionServices,
    private readonly purpose: Purpose,
    private readonly prepare: (jwk: JWK, kid: string) => Key | Promise<Key>,
  ) {}

  /** Undefined when it is time to read it again. */
  atHand(now: number): Key | undefined {
    return this.latest && isRecent(this.latest.readAt, now, SECOND) ? this.latest.key : undefined;
  }

  async get(): Promise<Key> {
    return this.atHand(this.services.clock()) ?? this.read();
  }

  private readonly read = singleFlight(async (): Promise<Key> => {
    const { store, sealer, clock } = this.services;
    const readAt = clock();
    const row = keyInUse(await store.read((db) => listKeys(db, this.purpose)), readAt);
    if (!row) throw new Error(`The database holds no ${this.purpose} signing key.`);
    const known = this.latest?.key;
    const key = known?.kid === row.id ? known : await this.prepare(await privateJwk(sealer, row), row.id);
    this.latest = { key, readAt };
    return key;
  });
}
