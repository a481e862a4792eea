// OpenID Connect Back-Channel Logout 1.0.
import { isRecord } from '../../platform/text/clean.js';
import type { Occasion } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import { invalidToken, textClaim, unverifiedClaims } from './claims.js';
import { spendJti } from './flow.js';
import { MAX_TOKEN_AGE_SECONDS, type Provider } from './provider.js';
import type { LoginServices } from './services.js';

export const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';

/** A provider that encrypts its ID tokens may encrypt this one too. Only a key can tell whose it is. */
async function opened({ providers }: LoginServices, token: string): Promise<string> {
  for (const provider of providers.values()) {
    if (!provider.settings.decryptionKey) continue;
    const signed = await provider.decrypt('logout token', token).catch(() => undefined);
    if (signed !== undefined) return signed;
  }
  return token;
}

function addressees({ providers }: LoginServices, token: string): Provider[] {
  const claims = unverifiedClaims(token, 'logout_token is missing, or is not a JWT.');
  const matches = [...providers.values()].filter(
    ({ settings }) => settings.issuer === claims.iss && [claims.aud].flat().includes(settings.clientId),
  );
  if (matches.length === 0)
    throw invalidToken('The logout token is not from a configured issuer to its client.');
  return matches;
}

/** Section 2.6, then 2.7. `exp` is checked when present: older Keycloak releases leave it out. */
async function logOut(
  { store }: LoginServices,
  provider: Provider,
  token: string,
  at: Occasion,
): Promise<void> {
  const claims = await provider.verify('logout token', token, { maxTokenAge: MAX_TOKEN_AGE_SECONDS });
  if (!isRecord(claims.events) || !isRecord(claims.events[LOGOUT_EVENT]))
    throw invalidToken('It has no logout event.');
  if ('nonce' in claims) throw invalidToken('A logout token has no nonce.');
  const [subject, sid] = [textClaim(claims.sub), textClaim(claims.sid)];
  if (subject === null && sid === null) throw invalidToken('It has neither sub nor sid.');

  const where = {
    provider: provider.settings.name,
    ...(subject !== null && { subject }),
    // A session whose ID token had no sid can be told only by its subject.
    ...(sid !== null && { OR: [{ providerSid: sid }, ...(subject === null ? [] : [{ providerSid: null }])] }),
  };
  await store.write(async (tx) => {
    await spendJti(tx, provider, claims.jti, at);
    await endSessions(tx, where, 'backchannel-logout', at);
    await tx.loginAttempt.deleteMany({ where });
  });
}

export async function receiveLogoutToken(
  services: LoginServices,
  token: string,
  at: Occasion,
): Promise<void> {
  const signed = await opened(services, token);
  for (const provider of addressees(services, signed)) await logOut(services, provider, signed, at);
}
