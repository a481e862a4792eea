import { importJWK, type JWK, SignJWT } from 'jose';
import type { Identity } from '../../client/types.js';
import { isRecent, SECOND } from '../../platform/clock.js';
import { CurrentKey } from './current-key.js';
import { fitHeader } from './header-size.js';
import type { SessionServices } from './session.js';
import { publicKeys } from './signing-keys.js';

const LIFETIME_SECONDS = 60;
/** A token is handed out again for this long, so each has at least 30 seconds left. */
const REUSE_MS = 30 * SECOND;

interface SigningKey {
  kid: string;
  key: Awaited<ReturnType<typeof importJWK>>;
}

interface Signed {
  kid: string;
  at: number;
  appOrigin: string | undefined;
  token: string;
}

/** Signs the identity for forward-auth, with the key that all replicas share. */
export class IdentitySigner {
  private readonly key: CurrentKey<SigningKey>;
  private readonly signed = new WeakMap<Identity, Signed>();

  constructor(
    private readonly services: SessionServices,
    private readonly parties: { iss: string; aud: string },
  ) {
    this.key = new CurrentKey(services, 'identity', async (jwk, kid) => ({
      kid,
      key: await importJWK(jwk, 'ES256'),
    }));
  }

  /** The token signed for this identity a moment ago, if it and its key are known to be still good. */
  atHand(identity: Identity, appOrigin?: string): string | undefined {
    const now = this.services.clock();
    const earlier = this.signed.get(identity);
    const isGood =
      earlier && earlier.kid === this.key.atHand(now)?.kid && isRecent(earlier.at, now, REUSE_MS);
    return isGood && earlier.appOrigin === appOrigin ? earlier.token : undefined;
  }

  async sign(identity: Identity, appOrigin?: string): Promise<string> {
    const now = this.services.clock();
    const { kid, key } = await this.key.get();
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

  publicKeys(): Promise<{ keys: JWK[] }> {
    return publicKeys(this.services.store, 'identity');
  }
}
