// What is around a provider's token: its encryption, and the algorithm that its header names.
import type { KeyObject } from 'node:crypto';
import { compactDecrypt, decodeProtectedHeader } from 'jose';
import { invalidToken } from '../../domain/logins/claims.js';
import { ENCRYPTIONS, SIGNATURES } from '../../platform/config/provider-schema.js';
import { isHmac, type ProviderSettings } from '../../platform/config/providers.js';
import { explain, type Fault } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';

export interface DecryptionKey {
  key: KeyObject;
  alg?: string;
  kid?: string;
}

/** RFC 7516, section 9: a JWE has five parts, and a JWS three. */
export const isEncrypted = (token: string): boolean => token.split('.').length === 5;

function algorithmOf(token: string): string | undefined {
  try {
    return String(decodeProtectedHeader(token).alg).slice(0, 32);
  } catch {
    // Whoever reads the token next says what is wrong with it.
    return undefined;
  }
}

/** Refuses a token in another algorithm than the provider's one (ANSSI R44), and says what to change. */
export function checkAlgorithm(settings: ProviderSettings, what: string, token: string): void {
  const alg = algorithmOf(token);
  if (alg === undefined || alg === settings.idTokenAlg) return;
  const settable = SIGNATURES.some((known) => known === alg) && !(isHmac(alg) && settings.asymmetricOnly);
  const fix = settable
    ? `If the provider signs all its tokens that way, set ${settings.key}.idTokenAlg: ${alg}.`
    : `${settings.key}.idTokenAlg cannot be that: have the provider change it.`;
  throw invalidToken(`The ${what}'s "alg" is ${alg}, not ${settings.idTokenAlg}. ${fix}`);
}

/** What is inside a token. Anyone can encrypt to a public key, so it still has to be verified. */
export async function decrypt(
  settings: ProviderSettings,
  own: DecryptionKey | undefined,
  what: string,
  token: string,
): Promise<string> {
  const setting = `${settings.key}.decryptionKey`;
  const refuse = (text: string, cause?: unknown): Fault => invalidToken(`The ${what} ${text}.`, { cause });
  if (!isEncrypted(token)) {
    // OpenID Connect Core 3.1.3.7: once encryption is agreed, a token without it is refused.
    if (own) throw refuse(`is not encrypted. Have the provider encrypt it, or remove ${setting}`);
    return token;
  }
  const encrypted = `is encrypted with ${algorithmOf(token) ?? 'an unreadable header'}`;
  if (!own) throw refuse(`${encrypted}. Set ${setting}`);
  try {
    const keyManagementAlgorithms = own.alg ? [own.alg] : [...ENCRYPTIONS];
    const { plaintext } = await compactDecrypt(token, own.key, { keyManagementAlgorithms });
    return new TextDecoder().decode(plaintext);
  } catch (cause) {
    throw refuse(`${encrypted}, and ${setting} does not open it: ${explain(cause)}`, cause);
  }
}

/**
 * A token endpoint's answer, with its ID token as it was signed: that is what is verified, and what a logout sends
 * back. openid-client's own decryption does not give it.
 */
export async function openIdToken(
  settings: ProviderSettings,
  own: DecryptionKey | undefined,
  response: Response,
): Promise<Response> {
  const answer: unknown = await response
    .clone()
    .json()
    .catch(() => undefined);
  if (response.status !== 200 || !isRecord(answer) || typeof answer.id_token !== 'string') return response;
  const signed = await decrypt(settings, own, 'ID token', answer.id_token);
  checkAlgorithm(settings, 'ID token', signed);
  return own ? Response.json({ ...answer, id_token: signed }) : response;
}
