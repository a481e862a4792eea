import { randomUUID } from 'node:crypto';
import type { RequestListener } from 'node:http';
import type { ClientMetadata, Provider } from 'oidc-provider';
import { under } from '../../platform/config/addresses.js';
import { createProvider, handOver } from './oidc.js';
import type { Roster } from './roster.js';
import type { Stage } from './stage.js';

interface Registration {
  issuer: string;
  clientId: string;
  clientSecret?: string;
}

const clientOf = ({ webUrl, loginUrl }: Stage, { clientId, clientSecret }: Registration): ClientMetadata => ({
  client_id: clientId,
  client_secret: clientSecret,
  redirect_uris: [under(webUrl, '/callback')],
  post_logout_redirect_uris: [loginUrl],
});

/** The SAS's Keycloak, with the ID token of INT_SSO, 2.4.4, and the client as the gateway has it. */
export function sasProvider(stage: Stage, roster: Roster): Provider {
  const { issuer, clientId, clientAuth, idTokenAlg, postLogoutUrl = stage.loginUrl } = stage.login;
  const client = {
    ...clientOf(stage, stage.login),
    token_endpoint_auth_method: clientAuth,
    id_token_signed_response_alg: idTokenAlg,
    post_logout_redirect_uris: [postLogoutUrl],
  };
  return createProvider('sas', issuer, client, {
    enabledJWA: { idTokenSigningAlgValues: [idTokenAlg] },
    conformIdTokenClaims: false,
    claims: {
      openid: ['sub', 'acr', 'auth_time', 'jti', 'typ', 'azp', 'session_state'],
      interop_editor: ['preferred_username', 'email_verified', 'idp_connect'],
    },
    findAccount(_context, sub, token) {
      const regulator = roster.get(sub);
      const login = token as { amr?: string[]; sessionUid?: string } | undefined;
      return (
        regulator && {
          accountId: sub,
          claims: () => ({
            sub,
            jti: randomUUID(),
            typ: 'ID',
            azp: clientId,
            session_state: login?.sessionUid,
            email_verified: false,
            preferred_username: regulator.email,
            ...(login?.amr?.includes('psc') && { idp_connect: 'psc' }),
          }),
        }
      );
    },
  });
}

/** Pro Santé Connect knows a professional by national id, and gives no email. */
export function pscProvider(stage: Stage, registration: Registration, roster: Roster): Provider {
  const client = {
    ...clientOf(stage, registration),
    redirect_uris: ['/callback', '/callback/psc'].map((path) => under(stage.webUrl, path)),
    grant_types: ['authorization_code', 'refresh_token'],
  };
  return createProvider('psc', registration.issuer, client, {
    acrValues: ['eidas1'],
    issueRefreshToken: () => true,
    claims: {
      openid: ['sub', 'acr'],
      scope_all: ['SubjectNameID', 'preferred_username', 'given_name', 'family_name'],
    },
    findAccount(_context, sub) {
      const regulator = roster.get(sub);
      if (!regulator?.nationalId) return undefined;
      return {
        accountId: sub,
        claims: () => ({
          sub,
          SubjectNameID: regulator.nationalId,
          preferred_username: regulator.nationalId,
          given_name: regulator.givenName,
          family_name: regulator.familyName,
        }),
      };
    },
  });
}

/** What Pro Santé Connect serves only to a client certificate. Browsers never come here, so see no warning. */
export const isBackChannel = (url = ''): boolean => /\/(token|userinfo)\/?(\?|$)/i.test(url);

export function pscBackChannel(psc: Provider): RequestListener {
  return (request, response) =>
    isBackChannel(request.url) ? handOver(psc, request, response) : response.writeHead(404).end();
}
