import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { Browser } from './browser.js';
import { merge } from './gateway.js';
import { send } from './http.js';
import { APP, startLogins } from './login.js';
import { serve } from './scratch.js';

export const AGENDA = {
  clientId: 'agenda',
  clientSecret: 'the-agenda-secret-of-32-characters-or-more',
  redirectUris: [`${APP}/oidc/callback`],
  postLogoutRedirectUris: [`${APP}/bye`],
  provider: 'sas-integration',
};

/** Takes away the keys of the other hand-offs. */
export const OIDC_ALONE = { baseUrl: undefined, loginUrl: undefined, handoffUrl: undefined };

export const answerOf = ({ url }) => Object.fromEntries(new URL(url).searchParams);

/** A client's back-channel logout route. It answers `status`, and keeps the tokens that it has acknowledged. */
export async function logoutReceiver() {
  const receiver = { status: 200, tokens: [], calls: 0, url: '' };
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    receiver.calls++;
    if (receiver.status === 200) receiver.tokens.push(new URLSearchParams(body).get('logout_token'));
    response.writeHead(receiver.status).end();
  });
  receiver.url = `http://127.0.0.1:${await serve(server)}/backchannel`;
  return receiver;
}

/** A client that does each step by hand, so that a test can get one wrong. */
export function clientOf(world, { clientId, clientSecret, redirectUris } = AGENDA) {
  const issuer = `${world.webUrl}/oidc`;
  const call = (path, options = {}) => send(world.addresses.web, new URL(issuer).pathname + path, options);
  const verifier = 'a-verifier-for-tests-'.repeat(3);
  const defined = (fields) => String(new URLSearchParams(JSON.parse(JSON.stringify(fields))));
  const url = (parameters = {}) =>
    `${issuer}/authorize?${defined({
      ...{ client_id: clientId, redirect_uri: redirectUris[0], response_type: 'code', scope: 'openid' },
      ...{ state: 'the state', nonce: 'the nonce', code_challenge_method: 'S256' },
      code_challenge: createHash('sha256').update(verifier).digest('base64url'),
      ...parameters,
    })}`;
  const authorize = (parameters = {}, browser = new Browser()) => browser.follow(url(parameters));
  const trade = (code, fields = {}, credentials = `${clientId}:${clientSecret}`) =>
    call('/token', {
      method: 'POST',
      headers: {
        authorization: `Basic ${btoa(credentials)}`,
        'content-type': 'application/x-www-form-urlencoded',
      },
      body: defined({
        grant_type: 'authorization_code',
        code,
        redirect_uri: redirectUris[0],
        code_verifier: verifier,
        ...fields,
      }),
    });
  const verify = async (token) =>
    jwtVerify(token, createLocalJWKSet((await call('/jwks')).body), { issuer, audience: clientId });
  return {
    ...{ issuer, call, url, authorize, trade, verify },
    code: async (browser = new Browser()) => answerOf(await authorize({}, browser)).code,
    userinfo: (token) => call('/userinfo', { headers: { authorization: `Bearer ${token}` } }),
    async logIn(parameters = {}, browser = new Browser()) {
      const end = await authorize(parameters, browser);
      const { body: tokens } = await trade(answerOf(end).code);
      if (!tokens.id_token) throw new Error(`No login: ${end.url} ${JSON.stringify(tokens)}`);
      const { payload: claims, protectedHeader: header } = await verify(tokens.id_token);
      return { browser, tokens, claims, header };
    },
  };
}

/** `startLogins`, with `app.oidc` as the only hand-off. */
export async function startOidc({ clients = [AGENDA], ...overrides } = {}) {
  const world = await startLogins(merge({ app: { ...OIDC_ALONE, oidc: { clients } } }, overrides));
  return { ...world, client: clientOf(world, clients[0]) };
}
