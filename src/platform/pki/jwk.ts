import { createPrivateKey, generateKeyPairSync, type JsonWebKey } from 'node:crypto';

/**
 * A stand-in provider's key. It goes through PEM because Node 20 deadlocks if the garbage collector runs while a key
 * that `generateKeyPairSync` gave is being exported as a JWK.
 */
export function newPrivateJwk(type: 'rsa' | 'ec' = 'rsa'): JsonWebKey {
  const publicKeyEncoding = { type: 'spki', format: 'pem' } as const;
  const privateKeyEncoding = { type: 'pkcs8', format: 'pem' } as const;
  const { privateKey } =
    type === 'rsa'
      ? generateKeyPairSync('rsa', { modulusLength: 2048, publicKeyEncoding, privateKeyEncoding })
      : generateKeyPairSync('ec', { namedCurve: 'P-256', publicKeyEncoding, privateKeyEncoding });
  return createPrivateKey(privateKey).export({ format: 'jwk' });
}
