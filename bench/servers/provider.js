// oidc-provider with Keycloak's paths and the SAS's claims. Whoever `login_hint` names is logged in at once.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:https';
import Provider from 'oidc-provider';
import { newPrivateJwk } from '../../dist/platform/pki/jwk.js';
import { listen, serverTls, settings } from './peer.js';

const keycloak = (name) => `/protocol/openid-connect/${name}`;

const provider = new Provider(`https://127.0.0.1:${settings.port}`, {
  clients: [
    {
      client_id: settings.clientId,
      client_secret: settings.clientSecret,
      redirect_uris: [settings.redirectUri],
      token_endpoint_auth_method: 'client_secret_post',
    },
  ],
  routes: { authorization: keycloak('auth'), token: keycloak('token'), jwks: keycloak('certs') },
  claims: { openid: ['sub'], interop_editor: ['preferred_username', 'idp_connect'] },
  conformIdTokenClaims: false,
  jwks: { keys: [newPrivateJwk()] },
  cookies: { keys: [randomUUID()] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_context, sub) => ({
    accountId: sub,
    claims: () => ({ sub, preferred_username: sub, idp_connect: 'psc' }),
  }),
});

async function logIn(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const login = { accountId: params.login_hint };
  const grant = new provider.Grant({ ...login, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  await provider.interactionFinished(request, response, { login, consent: { grantId: await grant.save() } });
}

const callback = provider.callback();
listen(
  createServer(serverTls(), (request, response) =>
    (request.url.startsWith('/interaction/') ? logIn : callback)(request, response),
  ),
);
