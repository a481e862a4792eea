import { createPrivateKey } from 'node:crypto';
import { compactVerify, decodeJwt, decodeProtectedHeader, type JWK, type JWTPayload, SignJWT } from 'jose';
import { isRecent, SECOND } from '../../platform/clock.js';
import type { ClientSettings } from '../../platform/config/oidc.js';
import { singleFlight } from '../../platform/job.js';
import type { SessionServices } from '../sessions/session.js';
import { keyInUse, listKeys, privateJwk } from '../sessions/signing-keys.js';

export type PrivateKey = JWK & { kid: string };

/** The provider's RSA keys, which all replicas share. */
export class OidcSigner {
  private latest?: { key: PrivateKey; readAt: number };

  constructor(private readonly services: SessionServices) {}

  async current(): Promise<PrivateKey> {
    const { latest } = this;
    return latest && isRecent(latest.readAt, this.services.clock(), SECOND) ? latest.key : this.read();
  }

  async publicKeys(): Promise<{ keys: JWK[] }> {
    const rows = await this.services.store.read((db) => listKeys(db, 'oidc'));
    return { keys: rows.map(({ publicJwk }) => JSON.parse(publicJwk) as JWK) };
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

  private readonly read = singleFlight(async (): Promise<PrivateKey> => {
    const { store, sealer, clock } = this.services;
    const readAt = clock();
    const row = keyInUse(await store.read((db) => listKeys(db, 'oidc')), readAt);
    if (!row) throw new Error('The database holds no signing key for app.oidc.');
    const key = { ...(await privateJwk(sealer, row)), kid: row.id };
    this.latest = { key, readAt };
    return key;
  });
}
