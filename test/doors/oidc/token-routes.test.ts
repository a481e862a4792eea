import { beforeAll, describe, expect, test, vi } from 'vitest';
import { OidcSigner } from '../../../src/domain/oidc/signer.js';
import { HOUR, MINUTE } from '../../../src/platform/clock.js';
import { Fault } from '../../../src/platform/errors.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { APP } from '../../support/login.js';
import { AGENDA, answerOf, clientOf, startOidc } from '../../support/oidc.js';
import { dumpStore, scrape } from '../../support/operations.js';

const OTHER = { ...AGENDA, clientId: 'billing', clientSecret: 'a+secret/with=signs %41 and spaces' };
const refusal = ({ status, body }) => [status, body.error];

describe.each(databases)('on %s', (database) => {
  let world;
  beforeAll(async () => {
    world = await startOidc({ database, clients: [AGENDA, OTHER] });
  });

  test('the ID token and userinfo hold the identity, and sub is the account id', async () => {
    const { tokens, claims, header } = await world.client.logIn();
    const identity = {
      sub: world.accountId,
      accountId: world.accountId,
      role: 'sas-regulator',
      method: 'psc',
      provider: 'sas-integration',
      environment: 'sas-integration',
      email: 'helene.martin@samu.example',
      given_name: 'Hélène',
      givenName: 'Hélène',
      nationalId: expect.stringMatching(/^8\d+$/),
    };
    expect(header.alg).toBe('RS256');
    expect(claims).toMatchObject({ ...identity, nonce: 'the nonce', sid: claims.sessionId });
    expect(Object.values(claims)).not.toContain(null);
    expect(tokens).not.toHaveProperty('refresh_token');
    expect((await world.client.userinfo(tokens.access_token)).body).toMatchObject(identity);
    expect((await world.api(`/sessions/${claims.sid}`)).body.accountId).toBe(world.accountId);
  });

  test('a login begun on one replica ends on another, and its code is traded on a third', async () => {
    const [second, third] = [await world.replica(), await world.replica()];
    const browser = new Browser();
    const stopAt = (url) => url.startsWith(`${world.webUrl}/callback`);
    const client = clientOf(third);
    const callback = await browser.follow(client.url(), { stopAt });
    const end = await browser.follow(callback.url, { via: second.addresses.web });
    const { body } = await client.trade(answerOf(end).code);
    expect((await world.client.verify(body.id_token)).payload.sub).toBe(world.accountId);
    expect((await clientOf(second).userinfo(body.access_token)).status).toBe(200);
  });

  test('a reused code is refused, and voids the token that it gave', async () => {
    const { client } = world;
    const code = await client.code();
    const { body } = await client.trade(code);
    expect((await client.userinfo(body.access_token)).status).toBe(200);
    expect(refusal(await client.trade(code))).toEqual([400, 'invalid_grant']);
    expect(refusal(await client.userinfo(body.access_token))).toEqual([401, 'invalid_token']);
  });

  test('of many trades of one code at once, on two replicas, one at most succeeds', async () => {
    const [here, there] = [world.client, clientOf(await world.replica())];
    const plain = { code_challenge: undefined, code_challenge_method: undefined };
    const { code } = answerOf(await here.authorize(plain));
    const answers = await Promise.all(
      [here, there, here, there].map((client) => client.trade(code, { code_verifier: undefined })),
    );
    expect(answers.filter(({ body }) => body.error === 'invalid_grant').length).toBeGreaterThanOrEqual(3);
  });

  test.each([
    ['a wrong verifier', { code_verifier: 'x'.repeat(43) }, undefined, [400, 'invalid_grant']],
    ['no verifier', { code_verifier: undefined }, undefined, [400, 'invalid_grant']],
    ['another redirect URI', { redirect_uri: `${APP}/other` }, undefined, [400, 'invalid_grant']],
    ["another client's code", {}, `billing:${OTHER.clientSecret}`, [400, 'invalid_grant']],
    ['a wrong secret', {}, 'agenda:wrong', [401, 'invalid_client']],
    ['another grant', { grant_type: 'client_credentials' }, undefined, [400, 'unsupported_grant_type']],
  ])('%s is refused, and the code stays good for its owner', async (_name, fields, credentials, expected) => {
    const code = await world.client.code();
    expect(refusal(await world.client.trade(code, fields, credentials))).toEqual(expected);
    expect((await world.client.trade(code)).status).toBe(200);
  });

  test('a code, an access token and a ticket do not stand for one another, and none is stored', async () => {
    const { client } = world;
    const [code, { tokens }] = [await client.code(), await client.logIn()];
    expect((await client.userinfo(code)).status).toBe(401);
    expect((await client.trade(tokens.access_token)).status).toBe(400);
    expect((await world.api('/tickets/redeem', { method: 'POST', body: { ticket: code } })).status).toBe(404);
    const stored = JSON.stringify(await dumpStore(world.store)) + world.logs.join();
    for (const secret of [code, tokens.access_token, AGENDA.clientSecret])
      expect(stored).not.toContain(secret);
  });

  test('a code lasts a minute, and a token as long as its session, which does not idle out', async () => {
    const { client, clock } = world;
    const [code, { tokens }] = [await client.code(), await client.logIn()];
    clock.advance(MINUTE);
    expect(refusal(await client.trade(code))).toEqual([400, 'invalid_grant']);
    clock.advance(11 * HOUR);
    expect((await client.userinfo(tokens.access_token)).status).toBe(200);
    clock.advance(HOUR);
    expect((await client.userinfo(tokens.access_token)).status).toBe(401);
  });
});

describe('with a proxy in front', () => {
  let world;
  beforeAll(async () => {
    world = await startOidc({ clients: [AGENDA, OTHER] });
  });

  test('a secret is taken in Basic, encoded or not, or in the form', async () => {
    const client = clientOf(world, OTHER);
    const { clientId: client_id, clientSecret: client_secret } = OTHER;
    const encoded = `billing:${encodeURIComponent(client_secret)}`;
    expect((await client.trade(await client.code())).status).toBe(200);
    expect((await client.trade(await client.code(), {}, encoded)).status).toBe(200);
    const { code } = answerOf(
      await client.authorize({ code_challenge: undefined, code_challenge_method: undefined }),
    );
    const form = {
      grant_type: 'authorization_code',
      code,
      redirect_uri: OTHER.redirectUris[0],
      client_id,
      client_secret,
    };
    expect((await new Browser().request(`${client.issuer}/token`, { form })).status).toBe(200);
  });

  test("discovery gives the public URLs, whatever the request's host and scheme", async () => {
    const baseUrl = 'https://login.editor.example/sas';
    const { call } = clientOf(await world.replica({ web: { baseUrl } }));
    const headers = { host: 'inner:8080', 'x-forwarded-host': 'other.example', 'x-forwarded-proto': 'http' };
    const { body } = await call('/.well-known/openid-configuration', { headers });
    expect(Object.fromEntries(Object.entries(body).filter(([, value]) => /^http/.test(value)))).toEqual({
      issuer: `${baseUrl}/oidc`,
      authorization_endpoint: `${baseUrl}/oidc/authorize`,
      token_endpoint: `${baseUrl}/oidc/token`,
      userinfo_endpoint: `${baseUrl}/oidc/userinfo`,
      jwks_uri: `${baseUrl}/oidc/jwks`,
      end_session_endpoint: `${baseUrl}/oidc/logout`,
    });
    expect(body).toMatchObject({
      grant_types_supported: ['authorization_code'],
      code_challenge_methods_supported: ['S256'],
      backchannel_logout_supported: true,
    });
  });

  test('a refusal is counted, and its cause is logged', async () => {
    await world.client.trade('unknown');
    expect(world.logs.map((line) => JSON.parse(line))).toContainEqual(
      expect.objectContaining({
        clientId: 'agenda',
        error: 'invalid_grant',
        cause: 'authorization code not found',
      }),
    );
    expect(Object.keys(await scrape(world)).join()).toMatch(
      /route="\/sas\/oidc\/token",status="400",code="oidc-refused"/,
    );
  });

  test('an outage is JSON too, and says when to try again', async () => {
    const outage = new Fault('database-unavailable', 'The database is down.');
    const keys = vi.spyOn(OidcSigner.prototype, 'publicKeys').mockRejectedValue(outage);
    const answer = await world.client.call('/jwks').finally(() => keys.mockRestore());
    expect([...refusal(answer), answer.headers['retry-after']]).toEqual([
      503,
      'temporarily_unavailable',
      '5',
    ]);
  });

  test('over the rate limit, or with another kind of body, the answer is still JSON', async () => {
    const client = clientOf(await world.replica({ web: { rateLimit: 2 } }));
    const json = await client.call('/token', { method: 'POST', body: { code: 'x' } });
    expect(refusal(json)).toEqual([415, 'invalid_request']);
    await client.trade('x');
    expect(refusal(await client.trade('x'))).toEqual([429, 'temporarily_unavailable']);
  });
});
