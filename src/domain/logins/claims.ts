// Reading what a provider's token says.
import { decodeJwt, type JWTPayload } from 'jose';
import { Fault, type FaultOptions } from '../../platform/errors.js';
import { isStorable } from '../../platform/text/clean.js';

export const invalidToken = (text: string, options?: FaultOptions): Fault =>
  new Fault('token-invalid', text, options);

/** Good only for choosing whose keys will verify the token. `unreadable` words the refusal of what is no JWT. */
export function unverifiedClaims(token: string, unreadable: string): JWTPayload {
  try {
    return decodeJwt(token);
  } catch {
    throw invalidToken(unreadable);
  }
}

/** A claim that is usable as a key. */
export function textClaim(value: unknown): string | null {
  return typeof value === 'string' && value.trim() !== '' && value.length <= 255 && isStorable(value)
    ? value
    : null;
}

export function isEmptyClaim(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isEmptyClaim);
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}
