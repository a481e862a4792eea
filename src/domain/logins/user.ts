import type { Identity } from '../../client/types.js';
import type { ProviderSettings } from '../../platform/config/providers.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import type { SessionPayload } from '../sessions/session.js';
import { invalidToken, isEmptyClaim, textClaim } from './claims.js';
import { type ExceptionalAccess, exceptionalAccessOf } from './exceptional-access.js';
import type { Grant } from './provider.js';

/** Someone whom a provider has vouched for. */
export interface User {
  /** The ID token's `sub` and `sid`. */
  sub: string;
  sid: string | null;
  /** What finds their account, and their events: an email for the SAS, else the provider's subject. */
  person: string;
  method: Identity['method'];
  payload: SessionPayload;
  exceptional?: ExceptionalAccess;
  /** For a client of `app.oidc`: all that the provider said, for its mapping to draw on. */
  claims?: Record<string, unknown>;
}

/** What differs between the SAS and other providers, once the protocol has been followed. */
export interface Policy {
  role: Identity['role'];
  /** Who the claims say this is. It throws if they are not enough. */
  describe(
    settings: ProviderSettings,
    claims: Record<string, unknown>,
    userinfo: Record<string, unknown> | undefined,
  ): Pick<User, 'person' | 'method'> & Pick<SessionPayload, 'profile'>;
  /** Their account, if any. It throws if they may not log in. */
  reconcile(tx: Db, settings: ProviderSettings, user: User): Promise<AccountRow | null>;
}

/** ANSSI R29: `acr_values` is only a wish, so the answer is checked. */
function meetsAcr({ acr, acrRanking }: ProviderSettings, given: unknown): boolean {
  const rank = (value: unknown): number => acrRanking.findIndex((level) => level === value);
  return (
    acr.length === 0 ||
    acr.some((asked) => given === asked || (rank(asked) >= 0 && rank(given) > rank(asked)))
  );
}

/** Only the ID token tells how and when the user authenticated. */
export function allClaims({ claims }: Grant, userinfo: Record<string, unknown> | undefined): User['claims'] {
  const { acr, amr, auth_time, iat } = claims;
  return { ...claims, ...userinfo, acr, amr, auth_time, iat };
}

export function identify(
  settings: ProviderSettings,
  policy: Policy,
  { claims, tokens }: Grant,
  userinfo: Record<string, unknown> | undefined,
  what = 'ID token',
): User {
  const all = { ...claims, ...userinfo };
  const { person, method, profile } = policy.describe(settings, all, userinfo);

  if (!meetsAcr(settings, claims.acr)) {
    throw invalidToken(
      `The ${what}'s acr is ${JSON.stringify(claims.acr) ?? 'absent'}, not ${settings.acr.join(' or ')}.`,
      { person },
    );
  }
  const missing = settings.requiredClaims.filter(
    (name) => !Object.hasOwn(all, name) || isEmptyClaim(all[name]),
  );
  if (missing.length > 0)
    throw invalidToken(`A required claim is absent or empty: ${missing.join(', ')}.`, { person });
  const exceptional = settings.breakTheGlass ? exceptionalAccessOf(all) : undefined;
  return {
    sub: claims.sub,
    sid: textClaim(claims.sid),
    person,
    method,
    payload: { tokens, profile },
    exceptional,
  };
}
