import { importJWK, type JWK, SignJWT } from 'jose';
import type { Identity } from '../../client/types.js';
import { isRecent, SECOND } from '../../platform/clock.js';
import { singleFlight } from '../../platform/job.js';
import { fitHeader } from './header-size.js';
import type { SessionServices } from './session.js';
import { keyInUse, listKeys, privateJwk } from './signing-keys.js';

const LIFETIME_SECONDS = 60;
/** A token is handed out again for this long, so each has at least 30 seconds left. */
const REUSE_MS = 30 * SECOND;

interface SigningKey {
  kid: string;
  key: Awaited<ReturnType<typeof importJWK>>;
  readAt: number;
}

interface Signed {
  kid: string;
  at: number;
  appOrigin: string | undefined;
  token: string;
}

/** Signs the identity for forward-auth, with the key that all replicas share. */
export class IdentitySigner {
  private current?: SigningKey;
  private readonly signed = new WeakMap<Identity, Signed>();

  constructor(
    private readonly services: SessionServices,
    private readonly parties: { iss: string; aud: string },
  ) {}

  /** The token signed for this identity a moment ago, if it and its key are known to be still good. */
  atHand(identity: Identity, appOrigin?: string): string | undefined {
    const now = this.services.clock();
    const earlier = this.signed.get(identity);
    const isGood = earlier && earlier.kid === this.recentKey(now)?.kid && isRecent(earlier.at, now, REUSE_MS);
    return isGood && earlier.appOrigin === appOrigin ? earlier.token : undefined;
  }

  async sign(identity: Identity, appOrigin?: string): Promise<string> {
    const now = this.services.clock();
    const { kid, key } = this.recentKey(now) ?? (await this.readKey());
    const earlier = this.atHand(identity, appOrigin);
    if (earlier !== undefined) return earlier;

    const iat = Math.floor(now / SECOND);
    const sub = identity.accountId ?? `${identity.provider}:${identity.subject}`;
    const token = await new SignJWT(
      fitHeader({ ...identity, ...this.parties, appOrigin, sub, iat, exp: iat + LIFETIME_SECONDS }),
    )
      .setProtectedHeader({ alg: 'ES256', typ: 'JWT', kid })
      .sign(key);
    this.signed.set(identity, { kid, at: now, appOrigin, token });
    return token;
  }

  async publicKeys(): Promise<{ keys: JWK[] }> {
    const rows = await this.services.store.read(listKeys);
    return { keys: rows.map(({ publicJwk }) => JSON.parse(publicJwk) as JWK) };
  }

  private recentKey(now: number): SigningKey | undefined {
    return this.current && isRecent(this.current.readAt, now, SECOND) ? this.current : undefined;
  }

  private readonly readKey = singleFlight(async (): Promise<SigningKey> => {
    const { store, sealer, clock } = this.services;
    const readAt = clock();
    const row = keyInUse(await store.read(listKeys), readAt);
    if (!row) throw new Error('The database holds no signing key.');
    const key =
      row.id === this.current?.kid
        ? this.current.key
        : await importJWK(await privateJwk(sealer, row), 'ES256');
    return (this.current = { kid: row.id, key, readAt });
  });
}
