import type { TokenEndpointResponse, TokenEndpointResponseHelpers } from 'openid-client';
import type { ProviderTokens } from '../../domain/sessions/session.js';
import { DAY, SECOND } from '../../platform/clock.js';
import type { ProviderSettings } from '../../platform/config/providers.js';

export type TokenAnswer = TokenEndpointResponse & TokenEndpointResponseHelpers;

/** Pro Santé Connect's access tokens are reported to last this long. */
const DEFAULT_LIFETIME_SECONDS = 120;

/** What a session keeps of a token endpoint's answer. */
export function tokensOf(
  { refresh, holdToIdToken }: ProviderSettings,
  now: number,
  answer: TokenAnswer,
  previous?: ProviderTokens,
): ProviderTokens {
  const idToken = answer.id_token ?? previous?.idToken ?? '';
  const exp = answer.claims()?.exp;
  // A refresh that brings no ID token cannot prolong a session that is held to one.
  if (holdToIdToken && exp === undefined) return { idToken, expiresAt: previous?.expiresAt };

  // By the system's time, as the token's dates were checked. No session outlasts a year.
  const held = holdToIdToken && exp ? Math.min(exp * SECOND - Date.now(), 366 * DAY) : undefined;
  const life = Math.min((answer.expires_in ?? DEFAULT_LIFETIME_SECONDS) * SECOND, held ?? Infinity, DAY);
  const token = answer.refresh_token ?? previous?.refresh?.token;
  return {
    idToken,
    ...(held !== undefined && { expiresAt: now + held }),
    // At three quarters of that life, and not on every request if it is very short.
    ...(refresh && token && { refresh: { token, at: now + Math.max(SECOND, 0.75 * life) } }),
  };
}
