import { hkdfSync } from 'node:crypto';
import { CompactEncrypt, compactDecrypt } from 'jose';
import type { Config } from '../config/schema.js';
import { OperatorError } from '../errors.js';

/** Encrypts what a copy of the database must not give away, as JWE under a key derived from `secret`. */
export interface Sealer {
  seal(value: unknown): Promise<string>;
  /** Undefined when neither `secret` nor any of `previousSecrets` opens it. */
  open<T>(sealed: string): Promise<T | undefined>;
}

function deriveKey(secret: string): Promise<CryptoKey> {
  const bytes = hkdfSync('sha256', secret, '', 'sas-gateway sealed values', 32);
  return crypto.subtle.importKey('raw', bytes, 'AES-GCM', false, ['encrypt', 'decrypt']);
}

export async function createSealer(config: Pick<Config, 'secret' | 'previousSecrets'>): Promise<Sealer> {
  if (config.secret === undefined) throw new OperatorError('The configuration has no secret.');
  const current = await deriveKey(config.secret);
  const keys = [current, ...(await Promise.all(config.previousSecrets.map(deriveKey)))];
  return {
    seal: (value) =>
      new CompactEncrypt(Buffer.from(JSON.stringify(value)))
        .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
        .encrypt(current),

    async open<T>(sealed: string) {
      for (const key of keys) {
        const opened = await compactDecrypt(sealed, key).catch(() => undefined);
        if (opened) return JSON.parse(Buffer.from(opened.plaintext).toString()) as T;
      }
      return undefined;
    },
  };
}
