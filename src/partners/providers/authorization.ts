import { randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';
import * as oidc from 'openid-client';
import type { Challenge } from '../../domain/logins/provider.js';
import type { ProviderSettings } from '../../platform/config/providers.js';
import type { Connection } from './connection.js';

/** ANSSI R8 and R8+: the parameters as a JWS, which the user cannot alter. */
function requestObject(
  parameters: Record<string, string>,
  settings: ProviderSettings,
  { clientKey }: Connection,
): Promise<string> {
  const { alg, kid, key } =
    settings.requestObject === 'signed' && clientKey
      ? clientKey
      : { alg: 'HS256', kid: undefined, key: Buffer.from(settings.clientSecret ?? '') };
  return new SignJWT(parameters)
    .setProtectedHeader({ alg, kid, typ: 'oauth-authz-req+jwt' })
    .setIssuer(settings.clientId)
    .setAudience(settings.issuer)
    .setJti(randomUUID())
    .setIssuedAt()
    .setExpirationTime('5m')
    .sign(key);
}

export async function authorizationParameters(
  settings: ProviderSettings,
  connection: Connection,
  redirectUri: string,
  { state, nonce, codeVerifier, onward }: Challenge,
): Promise<Record<string, string>> {
  // OpenID Connect Core 6.1 wants these in the query even beside a request object.
  const basics = { client_id: settings.clientId, response_type: 'code', scope: settings.scope };
  const parameters = {
    ...basics,
    ...onward,
    ...settings.authorizationParameters,
    redirect_uri: redirectUri,
    state,
    nonce,
    ...(settings.acr.length > 0 && { acr_values: settings.acr.join(' ') }),
    ...(settings.pkce && {
      code_challenge: await oidc.calculatePKCECodeChallenge(codeVerifier),
      code_challenge_method: 'S256',
    }),
  };
  return settings.requestObject
    ? { ...basics, request: await requestObject(parameters, settings, connection) }
    : parameters;
}

/**
 * RFC 6749, 2.3.1. openid-client also encodes `-`, `_`, `.` and `~`, which servers that do not decode, such as
 * LemonLDAP::NG, then refuse. Left as they are, they read the same on every server.
 */
function clientSecretBasic(clientId: string, clientSecret: string): oidc.ClientAuth {
  const encode = (text: string): string =>
    String(new URLSearchParams({ '': text }))
      .slice(1)
      .replaceAll('%7E', '~')
      .replaceAll('*', '%2A');
  const credentials = btoa(`${encode(clientId)}:${encode(clientSecret)}`);
  return (_server, _client, _body, headers) => headers.set('authorization', `Basic ${credentials}`);
}

export function clientAuthentication(
  { clientAuth, clientId, clientSecret }: ProviderSettings,
  { clientKey }: Connection,
): oidc.ClientAuth {
  if (clientAuth === 'private_key_jwt' && clientKey) return oidc.PrivateKeyJwt(clientKey);
  if (clientAuth === 'tls_client_auth') return oidc.TlsClientAuth();
  return clientAuth === 'client_secret_basic'
    ? clientSecretBasic(clientId, clientSecret ?? '')
    : oidc.ClientSecretPost(clientSecret);
}
