import { randomBytes, randomUUID } from 'node:crypto';
import type { ClientMetadata, Configuration, FindAccount } from 'oidc-provider';
import { claimsFor } from '../../domain/oidc/claims.js';
import { findGrant } from '../../domain/oidc/grants.js';
import type { PrivateKey } from '../../domain/oidc/signer.js';
import { checkSession } from '../../domain/sessions/check.js';
import { type ClientSettings, IDENTITY_CLAIMS } from '../../platform/config/oidc.js';
import { adapterOf, secondsLeft } from './adapter.js';
import type { OidcServices } from './services.js';

const ID_TOKEN_SECONDS = 600;

export const ROUTES = { authorization: '/authorize', token: '/token', userinfo: '/userinfo', jwks: '/jwks' };

function metadataOf({
  clientId,
  clientSecret,
  redirectUris,
  idTokenAlg,
  profile,
}: ClientSettings): ClientMetadata {
  return {
    client_id: clientId,
    client_secret: clientSecret,
    redirect_uris: redirectUris,
    id_token_signed_response_alg: idTokenAlg,
    ...(profile?.signedUserinfo && { userinfo_signed_response_alg: idTokenAlg }),
  };
}

/** At the token endpoint and at userinfo, the session is checked as /auth would check it. */
function accountFinder(services: OidcServices): FindAccount {
  return async (_ctx, _sub, token) => {
    const grant = await findGrant(services, token?.grantId ?? '');
    const client = grant && services.clients.get(grant.clientId);
    const session = client && (await checkSession(services, { id: grant.sessionId }));
    if (!session || !client.providers.includes(session.identity.provider)) return undefined;
    return {
      accountId: grant.sub,
      secondsLeft: secondsLeft(services, grant),
      claims: (use) =>
        use === 'id_token'
          ? { ...claimsFor(client, session.identity, grant, use), jti: randomUUID() }
          : claimsFor(client, session.identity, grant, 'userinfo'),
    };
  };
}

/** The code flow, and nothing else. Logins and logouts are the gateway's own. */
export function configurationOf(services: OidcServices, key: PrivateKey): Configuration {
  const clients = [...services.clients.values()];
  const signatures = [...new Set(['RS256' as const, ...clients.map(({ idTokenAlg }) => idTokenAlg)])];
  const released = clients.flatMap(({ profile, claims }) => [
    ...(profile ? [] : IDENTITY_CLAIMS),
    ...Object.keys(claims),
  ]);
  const levels = clients.flatMap(({ profile }) => profile?.acrRanking ?? []);
  const off = { enabled: false };
  return {
    adapter: adapterOf(services),
    clients: clients.map(metadataOf),
    jwks: { keys: [{ ...key, use: 'sig' }] },
    routes: ROUTES,
    responseTypes: ['code'],
    clientAuthMethods: ['client_secret_basic', 'client_secret_post'],
    enabledJWA: { idTokenSigningAlgValues: signatures, userinfoSigningAlgValues: signatures },
    allowOmittingSingleRegisteredRedirectUri: false,
    pkce: { required: (_ctx, { clientId }) => services.clients.get(clientId)?.requirePkce ?? false },
    extraParams: ['origin'],
    // The configuration decides what a client is told, whatever scopes it asks for.
    scopes: ['openid', 'profile', 'email'],
    claims: { openid: [...new Set(['sub', 'jti', 'auth_time', ...released])] },
    acrValues: [...new Set(levels)],
    conformIdTokenClaims: false,
    findAccount: accountFinder(services),
    ttl: {
      AccessToken: ({ oidc }) => Number(oidc.account?.secondsLeft),
      IdToken: ({ oidc }) => Math.min(ID_TOKEN_SECONDS, Number(oidc.account?.secondsLeft)),
      Interaction: 1,
      Session: 1,
    },
    features: {
      devInteractions: off,
      dPoP: off,
      pushedAuthorizationRequests: off,
      resourceIndicators: off,
      rpInitiatedLogout: off,
      jwtUserinfo: { enabled: true },
    },
    discovery: {
      end_session_endpoint: `${services.issuer}/logout`,
      backchannel_logout_supported: true,
      backchannel_logout_session_supported: true,
    },
    // Its cookies never leave the process.
    cookies: { keys: [randomBytes(32)] },
    clientBasedCORS: () => false,
    renderError: (ctx) => void (ctx.state.unanswerable = true),
  };
}
