// An identity provider, as logins see it. partners/providers speaks the protocol.
import type { JWTPayload, JWTVerifyOptions } from 'jose';
import type { ProviderTokens, SessionProvider } from '../sessions/session.js';

export const CLOCK_TOLERANCE_SECONDS = 30;
/** A token reaches the gateway moments after it is issued. */
export const MAX_TOKEN_AGE_SECONDS = 600;

/** The random values that tie a provider's answer to one attempt. */
export interface Challenge {
  state: string;
  nonce: string;
  codeVerifier: string;
  /** What a client of `app.oidc` asks of the login. */
  onward?: Record<string, string>;
}

/** A token endpoint's answer, its ID token verified. */
export interface Grant {
  claims: Record<string, unknown> & { sub: string };
  accessToken: string;
  tokens: ProviderTokens;
}

export type Verifier = (what: string, token: string, options?: JWTVerifyOptions) => Promise<JWTPayload>;

export interface Provider extends SessionProvider {
  authorizationUrl(challenge: Challenge): Promise<string>;
  exchange(callbackQuery: string, challenge: Challenge): Promise<Grant>;
  userinfo(grant: Grant): Promise<Record<string, unknown> | undefined>;
  logoutUrl(idToken: string, returnTo: string): Promise<string>;
  /** The signed token inside one that is encrypted for the gateway. */
  decrypt(what: string, token: string): Promise<string>;
  verify: Verifier;
}
