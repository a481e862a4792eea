import { createHash, randomBytes } from 'node:crypto';
import type { Db } from '../../platform/store/dialect.js';

/** 32 random bytes, in hexadecimal since FranceConnect allows only letters and digits in `state` and `nonce`. */
export function randomToken(): string {
  return randomBytes(32).toString('hex');
}

/** What is stored in place of a cookie, a ticket or a state. */
export function hashToken(token: string): string {
  return createHash('sha256').update(token).digest('base64url');
}

/** Of one length whatever the token's, as `timingSafeEqual` needs. */
export function tokenDigest(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

/** Marks a provider's `jti` as used. False if it already was. */
export async function spendToken(tx: Db, issuer: string, jti: string, expiresAt: Date): Promise<boolean> {
  const hash = hashToken(JSON.stringify([issuer, jti]));
  if (await tx.spentToken.findUnique({ where: { hash } })) return false;
  await tx.spentToken.create({ data: { hash, expiresAt } });
  return true;
}
