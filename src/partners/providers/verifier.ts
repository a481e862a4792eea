import { decodeProtectedHeader, type JWTPayload, jwtVerify, type JWTVerifyGetKey } from 'jose';
import { invalidToken } from '../../domain/logins/claims.js';
import { CLOCK_TOLERANCE_SECONDS, type Verifier } from '../../domain/logins/provider.js';
import { isHmac, type ProviderSettings } from '../../platform/config/providers.js';
import { explain, Fault } from '../../platform/errors.js';
import { checkAlgorithm } from './envelope.js';
import type { ProviderKeys } from './keys.js';

/**
 * Verifies any JWT from one provider: its one algorithm (ANSSI R44), signature, issuer, audience and dates.
 * openid-client does not check signatures unless asked, and then cannot for an HMAC, so all are checked here.
 */
export function createVerifier(settings: ProviderSettings, keys: () => Promise<ProviderKeys>): Verifier {
  const secret = Buffer.from(settings.idTokenSecret ?? settings.clientSecret ?? '');

  return async (what, token, options) => {
    const check = async (key: JWTVerifyGetKey): Promise<JWTPayload> => {
      const { payload } = await jwtVerify(token, key, {
        algorithms: [settings.idTokenAlg],
        issuer: settings.issuer,
        audience: settings.clientId,
        clockTolerance: CLOCK_TOLERANCE_SECONDS,
        ...options,
      });
      return payload;
    };
    try {
      if (settings.idTokenSignature === 'tls') throw new Error('idTokenSignature is tls, so there is no key');
      checkAlgorithm(settings, what, token);
      if (isHmac(settings.idTokenAlg)) return await check(() => secret);
      return await (await keys()).use('kid' in decodeProtectedHeader(token), check);
    } catch (cause) {
      if (cause instanceof Fault) throw cause;
      throw invalidToken(`The ${what} is refused: ${explain(cause)}`, { cause });
    }
  };
}
