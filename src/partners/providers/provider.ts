import * as oidc from 'openid-client';
import { invalidToken } from '../../domain/logins/claims.js';
import * as logins from '../../domain/logins/provider.js';
import type { ProviderTokens } from '../../domain/sessions/session.js';
import { randomToken } from '../../domain/sessions/tokens.js';
import { SECOND } from '../../platform/clock.js';
import { isPlainHttp, type ProviderSettings } from '../../platform/config/providers.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import { isRecord, isStorable } from '../../platform/text/clean.js';
import { authorizationParameters, clientAuthentication } from './authorization.js';
import { Connection } from './connection.js';
import { decrypt, isEncrypted, openIdToken } from './envelope.js';
import { isRefusal, providerFault } from './failures.js';
import { ProviderKeys } from './keys.js';
import { metadataSource } from './metadata.js';
import { type TokenAnswer, tokensOf } from './tokens.js';
import { createVerifier } from './verifier.js';

/** OpenID Connect with one provider. It knows the protocol, and nothing of accounts or browsers. */
export class OidcClient implements logins.Provider {
  readonly connection: Connection;
  readonly verify: logins.Verifier;
  private readonly metadata: () => Promise<oidc.ServerMetadata>;
  private keys?: ProviderKeys;

  constructor(
    readonly settings: ProviderSettings,
    private readonly redirectUri: string,
    private readonly services: Services,
  ) {
    this.connection = new Connection(settings);
    this.metadata = metadataSource(settings, this.connection, services);
    this.verify = createVerifier(settings, () => this.currentKeys());
  }

  async authorizationUrl(challenge: logins.Challenge): Promise<string> {
    const parameters = await authorizationParameters(
      this.settings,
      this.connection,
      this.redirectUri,
      challenge,
    );
    return oidc.buildAuthorizationUrl(await this.client(), parameters).href;
  }

  /** Trades the callback's code for tokens. */
  async exchange(
    callbackQuery: string,
    { state, nonce, codeVerifier }: logins.Challenge,
  ): Promise<logins.Grant> {
    try {
      const answer = await oidc.authorizationCodeGrant(
        await this.client(),
        new URL(`${this.redirectUri}?${callbackQuery}`),
        {
          expectedState: state,
          expectedNonce: nonce,
          pkceCodeVerifier: this.settings.pkce ? codeVerifier : undefined,
        },
        this.settings.tokenParameters,
      );
      return {
        claims: await this.checkIdToken(answer),
        accessToken: answer.access_token,
        tokens: tokensOf(this.settings, this.services.clock(), answer),
      };
    } catch (error) {
      throw providerFault(error);
    }
  }

  /** The userinfo of the grant's own subject (ANSSI R34), or undefined for a provider that has none. */
  async userinfo({ accessToken, claims }: logins.Grant): Promise<Record<string, unknown> | undefined> {
    if (this.settings.userinfo === 'none') return undefined;
    try {
      const client = await this.client();
      const endpoint = client.serverMetadata().userinfo_endpoint ?? '';
      const response = await oidc.fetchProtectedResource(client, accessToken, new URL(endpoint), 'GET');
      let body = (await response.text()).trim();
      if (!response.ok)
        throw new Fault('provider-error', `The userinfo endpoint answered ${response.status}.`);
      const isJwt = /^application\/jwt\b/i.test(response.headers.get('content-type') ?? '');
      if (isJwt && (isEncrypted(body) || this.settings.userinfo === 'jwt'))
        body = await this.decrypt('userinfo', body);
      // OpenID Connect Core 5.3.2: what is encrypted may be plain JSON.
      const signed = isJwt && !body.startsWith('{');
      if (!signed && this.settings.userinfo === 'jwt')
        throw invalidToken('The userinfo is not signed (application/jwt).');
      const issuer = [this.settings.issuer, ...(this.settings.userinfoIssuesItself ? [endpoint] : [])];
      const userinfo: unknown = signed ? await this.verify('userinfo', body, { issuer }) : JSON.parse(body);
      if (!isRecord(userinfo) || userinfo.sub !== claims.sub)
        throw invalidToken("The userinfo's sub is not the ID token's.");
      return userinfo;
    } catch (error) {
      throw providerFault(error);
    }
  }

  decrypt(what: string, token: string): Promise<string> {
    return decrypt(this.settings, this.connection.decryptionKey, what, token);
  }

  async refresh(tokens: ProviderTokens, subject: string): Promise<ProviderTokens | undefined> {
    if (!tokens.refresh || !this.settings.refresh) return { ...tokens, refresh: undefined };
    let answer: TokenAnswer | undefined;
    try {
      answer = await oidc.refreshTokenGrant(await this.client(), tokens.refresh.token);
      if (answer.id_token && (await this.checkIdToken(answer)).sub !== subject) return undefined;
      return tokensOf(this.settings, this.services.clock(), answer, tokens);
    } catch (error) {
      const fault = providerFault(error);
      if (isRefusal(fault)) return undefined;
      if (!answer) throw fault;
      // Only the keys are out of reach. The old refresh token may be spent, so the new one must not be lost.
      return { ...tokens, refresh: tokensOf(this.settings, this.services.clock(), answer, tokens).refresh };
    }
  }

  /** Only these three parameters: FranceConnect v1 documents no other. */
  async logoutUrl(idToken: string, returnTo: string): Promise<string> {
    const url = new URL((await this.metadata()).end_session_endpoint ?? '');
    url.searchParams.set('id_token_hint', idToken);
    url.searchParams.set('state', randomToken());
    url.searchParams.set('post_logout_redirect_uri', returnTo);
    return url.href;
  }

  private async currentKeys(): Promise<ProviderKeys> {
    const { jwks_uri: url = '' } = await this.metadata();
    if (this.keys?.url !== url) this.keys = new ProviderKeys(url, this.connection, this.services.clock);
    return this.keys;
  }

  private async client(): Promise<oidc.Configuration> {
    const { settings, connection } = this;
    const client = new oidc.Configuration(
      await this.metadata(),
      settings.clientId,
      {
        id_token_signed_response_alg: settings.idTokenAlg,
        [oidc.clockTolerance]: logins.CLOCK_TOLERANCE_SECONDS,
      },
      clientAuthentication(settings, connection),
    );
    client[oidc.customFetch] = async (url, init) => {
      const response = await connection.fetch(url, init);
      return init.method === 'POST' ? openIdToken(settings, connection.decryptionKey, response) : response;
    };
    // The configuration and discovery let plain HTTP through for loopback addresses only.
    if ([settings.issuer, ...Object.values(settings.endpoints)].some(isPlainHttp)) {
      oidc.allowInsecureRequests(client);
    }
    return client;
  }

  /** openid-client has checked `alg`, `iss`, `aud`, `exp` and `nonce`. This is what it leaves. */
  private async checkIdToken(answer: TokenAnswer): Promise<oidc.IDToken> {
    const claims = answer.claims();
    if (!claims || !answer.id_token) throw invalidToken('The provider gave no ID token.');
    if (this.settings.idTokenSignature !== 'tls') await this.verify('ID token', answer.id_token);
    if (claims.azp !== undefined && claims.azp !== this.settings.clientId) {
      throw invalidToken('The ID token was issued to another client (azp).');
    }
    // The system's time, as the two libraries use for the other dates.
    const age = Date.now() / SECOND - claims.iat;
    if (age < -logins.CLOCK_TOLERANCE_SECONDS || age > logins.MAX_TOKEN_AGE_SECONDS) {
      throw invalidToken(
        `The ID token's iat is ${Math.round(Math.abs(age))} s in the ${age < 0 ? 'future' : 'past'}.`,
      );
    }
    if (claims.sub === '' || claims.sub.length > 255 || !isStorable(claims.sub)) {
      throw invalidToken("The ID token's sub is empty, too long or not text.");
    }
    return claims;
  }
}
