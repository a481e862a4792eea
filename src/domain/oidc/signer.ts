import { createPrivateKey } from 'node:crypto';
import { compactVerify, decodeJwt, decodeProtectedHeader, type JWK, type JWTPayload, SignJWT } from 'jose';
import type { ClientSettings } from '../../platform/config/oidc.js';
import { CurrentKey } from '../sessions/current-key.js';
import type { SessionServices } from '../sessions/session.js';
import { publicKeys } from '../sessions/signing-keys.js';

export type PrivateKey = JWK & { kid: string };

/** The provider's RSA keys, which all replicas share. */
export class OidcSigner {
  private readonly key: CurrentKey<PrivateKey>;

  constructor(private readonly services: SessionServices) {
    this.key = new CurrentKey(services, 'oidc', (jwk, kid) => ({ ...jwk, kid }));
  }

  current(): Promise<PrivateKey> {
    return this.key.get();
  }

  publicKeys(): Promise<{ keys: JWK[] }> {
    return publicKeys(this.services.store, 'oidc');
  }

  async sign(
    { idTokenAlg: alg, clientSecret }: ClientSettings,
    claims: JWTPayload,
    typ?: string,
  ): Promise<string> {
    const token = new SignJWT(claims);
    if (alg === 'HS256') return token.setProtectedHeader({ alg, typ }).sign(Buffer.from(clientSecret));
    const key = await this.current();
    return token
      .setProtectedHeader({ alg, typ, kid: key.kid })
      .sign(createPrivateKey({ key: { ...key }, format: 'jwk' }));
  }

  /** The claims of a token that was signed for this client, however long ago. */
  async verify({ idTokenAlg, clientSecret }: ClientSettings, token: string): Promise<JWTPayload | undefined> {
    const { keys } = await this.publicKeys();
    try {
      const { kid } = decodeProtectedHeader(token);
      const key =
        idTokenAlg === 'HS256' ? Buffer.from(clientSecret) : keys.find((known) => known.kid === kid);
      return key && (await compactVerify(token, key, { algorithms: [idTokenAlg] })) && decodeJwt(token);
    } catch {
      return undefined;
    }
  }
}
