import { randomUUID } from 'node:crypto';
import { createServer } from 'node:https';
import Provider from 'oidc-provider';
import { newPrivateJwk } from '../../src/platform/pki/jwk.js';
import { merge, pki } from './gateway.js';
import { later, serve } from './scratch.js';

export const CLIENT = { clientId: 'editor', clientSecret: 'a client secret of 32 characters or more' };

export function signingKey(type = 'rsa') {
  return { ...newPrivateJwk(type), kid: randomUUID() };
}

export const keys = [signingKey('rsa'), signingKey('ec')];

const KEYCLOAK_ROUTES = {
  authorization: '/protocol/openid-connect/auth',
  token: '/protocol/openid-connect/token',
  userinfo: '/protocol/openid-connect/userinfo',
  jwks: '/protocol/openid-connect/certs',
  end_session: '/protocol/openid-connect/logout',
};

/** The SAS's Keycloak, as INT_SSO describes it. */
const SAS = {
  routes: KEYCLOAK_ROUTES,
  claims: { openid: ['sub', 'acr'], interop_editor: ['preferred_username', 'idp_connect'] },
  conformIdTokenClaims: false,
};

/**
 * oidc-provider over HTTPS. Whoever `user` is logs in, with no page shown; change it between logins.
 * `before(request, response)` may answer in its place by returning true, and `after(ctx)` may alter an answer.
 */
export async function startProvider({
  webUrl,
  path = '/realms/sas',
  configuration = {},
  client = {},
  tls = {},
}) {
  const server = createServer({ cert: pki.server.cert + pki.intermediate.cert, key: pki.server.key, ...tls });
  const issuer = `https://localhost:${await serve(server)}${path}`;
  const [people, changes] = [new Map(), new Map()];
  const handle = { issuer, server, keys, user: undefined, requests: [], before: undefined, after: undefined };

  const defaults = {
    ...SAS,
    clients: [
      {
        client_id: CLIENT.clientId,
        client_secret: CLIENT.clientSecret,
        redirect_uris: [`${webUrl}/callback`],
        post_logout_redirect_uris: ['https://app.editor.example/login'],
        token_endpoint_auth_method: 'client_secret_post',
        ...client,
      },
    ],
    jwks: { keys },
    cookies: { keys: ['for tests only'] },
    features: { devInteractions: { enabled: false } },
    enabledJWA: {
      idTokenSigningAlgValues: ['RS256', 'RS512', 'ES256', 'HS256'],
      userinfoSigningAlgValues: ['RS256', 'RS512', 'ES256'],
    },
    ttl: {
      AccessToken: 120,
      IdToken: 300,
      RefreshToken: 1800,
      Interaction: 3600,
      Session: 3600,
      Grant: 3600,
    },
    interactions: { url: (_ctx, { uid }) => `${path}/interaction/${uid}` },
    findAccount: (_ctx, sub) => ({ accountId: sub, claims: () => people.get(sub) }),
  };
  const settings = merge(defaults, configuration);
  const provider = new Provider(issuer, settings);
  provider.use(async (ctx, next) => {
    await next();
    await changes.get(ctx.oidc?.route)?.(ctx);
    await handle.after?.(ctx);
  });

  async function logIn(request, response) {
    const { params } = await provider.interactionDetails(request, response);
    const { sub: accountId, acr } = handle.user;
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    await provider.interactionFinished(request, response, {
      login: { accountId, acr },
      consent: { grantId: await grant.save() },
    });
  }

  const callback = provider.callback();
  server.on('request', async (request, response) => {
    handle.requests.push(request.url);
    if (await handle.before?.(request, response)) return;
    if (handle.user) people.set(handle.user.sub, handle.user);
    request.originalUrl = request.url;
    request.url = request.url.slice(path.length);
    if (request.url.startsWith('/interaction/')) return logIn(request, response);
    // A new `user` is a new person at the provider, which must not recognise the last one.
    if (request.url.startsWith(settings.routes.authorization))
      request.headers.cookie = (request.headers.cookie ?? '').replace(/_session[^;]*;? ?/g, '');
    return callback(request, response);
  });
  return Object.assign(handle, {
    provider,
    /** How many requests have reached one of oidc-provider's `routes`. */
    count: (route) =>
      handle.requests.filter((url) => url.split('?')[0] === path + settings.routes[route]).length,
    /** Until the test ends, `handler` answers one of the `routes` if it returns true, or only delays it. */
    intercept(route, handler) {
      handle.before = (request, response) =>
        request.url.split('?')[0] === path + settings.routes[route] && handler(request, response);
      later(() => (handle.before = undefined));
    },
    /** Until the test ends, `change(ctx)` sees and may alter the answers of one of the `routes`. */
    alter(route, change) {
      changes.set(route, change);
      later(() => changes.delete(route));
    },
  });
}

/** For `intercept`: an error, as a provider or its load balancer gives one. */
export const answering =
  (status, body = {}) =>
  (_request, response) =>
    Boolean(response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body)));

/** For `intercept`: `wait` holds requests back until `open()`, and `reached` tells that one has come. */
export function gate() {
  let open, arrive;
  const opened = new Promise((resolve) => (open = () => resolve(false)));
  const reached = new Promise((resolve) => (arrive = resolve));
  const wait = () => {
    arrive();
    return opened;
  };
  return { wait, reached, open };
}
