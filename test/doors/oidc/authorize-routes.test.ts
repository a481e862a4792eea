import { beforeAll, describe, expect, test } from 'vitest';
import { MINUTE } from '../../../src/platform/clock.js';
import { DEVELOPMENT_CLIENT } from '../../../src/platform/pki/development.js';
import { Browser } from '../../support/browser.js';
import { APP, newRegulator, newWebUrl } from '../../support/login.js';
import { AGENDA, answerOf, clientOf, startOidc } from '../../support/oidc.js';
import { CLIENT, startProvider } from '../../support/provider.js';

const [CALLBACK] = AGENDA.redirectUris;
const STRICT = { ...AGENDA, clientId: 'strict', requirePkce: true };

/** The stand-in forgets its own session at each request. Here it answers `prompt=none` as one that has it would. */
const remember = (sas) =>
  sas.intercept('authorization', (request) => void (request.url = request.url.replace('prompt=none', '')));

describe('with no terms', () => {
  let world;
  beforeAll(async () => {
    world = await startOidc({ clients: [AGENDA, STRICT] });
  });

  test.each([
    ['an unregistered redirect URI', { redirect_uri: 'https://elsewhere.example/callback' }],
    ['a redirect URI that only begins alike', { redirect_uri: `${CALLBACK}/../other` }],
    ['a redirect URI with a query', { redirect_uri: `${CALLBACK}?next=x` }],
    ['no redirect URI', { redirect_uri: undefined }],
    ['an unknown client', { client_id: '<b>nobody' }],
    ['a state of several pages', { state: 'x'.repeat(7000) }],
  ])('%s gets a page, and no redirect', async (_name, parameters) => {
    const { status, location, text, headers } = await new Browser().request(world.client.url(parameters));
    expect({ status, location }).toEqual({ status: 400, location: undefined });
    expect(text).toContain(headers['x-request-id']);
    expect(text).not.toContain('<b>');
  });

  test('a second redirect URI is refused, wherever it stands', async () => {
    const other = 'redirect_uri=https%3A%2F%2Felsewhere.example%2F';
    for (const url of [`${world.client.url()}&${other}`, world.client.url().replace('?', `?${other}&`)]) {
      expect((await new Browser().request(url)).status).toBe(400);
    }
  });

  test.each([
    [{ response_type: 'token' }, 'unsupported_response_type'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ scope: 'email', nonce: undefined }, 'invalid_scope'],
    [{ prompt: 'none login' }, 'invalid_request'],
    [{ max_age: 'soon' }, 'invalid_request'],
    [{ request_uri: 'urn:example:request' }, 'request_uri_not_supported'],
    [{ client_id: 'strict', code_challenge: undefined, code_challenge_method: undefined }, 'invalid_request'],
  ])('%j is answered with %s, and the SAS is not asked', async (parameters, error) => {
    const before = world.sas.count('authorization');
    expect(answerOf(await world.client.authorize(parameters))).toMatchObject({ error, state: 'the state' });
    expect(world.sas.count('authorization')).toBe(before);
  });

  test("frameworks' usual scopes and prompts, and a POST, are taken", async () => {
    await newRegulator(world);
    const usual = { scope: 'openid profile email offline_access roles', prompt: 'select_account' };
    expect((await world.client.logIn(usual)).claims.role).toBe('sas-regulator');
    const form = answerOf({ url: world.client.url() });
    const end = await new Browser().follow(`${world.client.issuer}/authorize`, { form });
    expect((await world.client.trade(answerOf(end).code)).status).toBe(200);
  });

  test('form_post ends on a form for the redirect URI, where the state stays text', async () => {
    const page = await world.client.authorize({ response_mode: 'form_post', state: '"><i>' });
    expect(page.text).toContain(`action="${CALLBACK}"`);
    expect(page.text).not.toContain('<i>');
    expect((await world.client.trade(/name="code" value="(\w+)"/.exec(page.text)[1])).status).toBe(200);
  });

  test('each authorization asks the SAS again, and the next person at the desk replaces the last', async () => {
    await newRegulator(world);
    const first = await world.client.logIn();
    const before = world.sas.count('token');
    expect((await world.client.logIn({}, first.browser)).claims.sid).toBe(first.claims.sid);
    expect(world.sas.count('token')).toBe(before + 1);

    const { accountId } = await newRegulator(world);
    remember(world.sas);
    expect((await world.client.logIn({ prompt: 'none' }, first.browser)).claims.sub).toBe(accountId);
    expect(await world.endOf(first.claims)).toBe('replaced');
    expect((await world.client.userinfo(first.tokens.access_token)).status).toBe(401);
    const hinted = { prompt: 'none', id_token_hint: first.tokens.id_token };
    expect(answerOf(await world.client.authorize(hinted, first.browser)).error).toBe('login_required');
  });

  test('prompt=none is login_required when the SAS knows nobody, even with a live session', async () => {
    const { browser } = await world.client.logIn();
    const answer = answerOf(await world.client.authorize({ prompt: 'none' }, browser));
    expect(answer).toMatchObject({ error: 'login_required', sas_error: 'login-required' });
    expect(world.sas.requests.at(-1)).toContain('prompt=none');
  });

  test("max_age is passed on, auth_time is the SAS's, and an older login is refused", async () => {
    const { claims } = await world.client.logIn({ max_age: '60' });
    expect(claims.iat - claims.auth_time).toBeLessThan(60);
    world.sas.provider.once('authorization.accepted', ({ oidc }) => (oidc.session.loginTs -= 600));
    expect(await world.causeOf(await world.client.authorize({ max_age: '60' }))).toContain('ignored max_age');
    world.sas.provider.once('authorization.accepted', ({ oidc }) => (oidc.session.loginTs = undefined));
    expect(await world.causeOf(await world.client.authorize({ max_age: '60' }))).toContain('no auth_time');
  });

  test.each([
    ['account-inactive', ({ update }) => update({ active: false })],
    ['account-suspended', ({ accountId }) => world.api(`/accounts/${accountId}/suspend`, { method: 'POST' })],
    ['not-provisioned', ({ user }) => (user.preferred_username = 'nobody@samu.example')],
    ['subject-mismatch', ({ user }) => world.client.logIn().then(() => (user.sub = 'someone-else'))],
  ])('%s reaches the client as access_denied, with the reference of its event', async (code, spoil) => {
    await spoil(await newRegulator(world));
    const end = await world.client.authorize();
    const event = (await world.events('login.refused')).at(-1);
    expect(end.url).toMatch(`${CALLBACK}?`);
    expect(event.data).toMatchObject({ code, clientId: 'agenda' });
    expect(answerOf(end)).toEqual({
      error: 'access_denied',
      error_description: `${code} ${event.reference}`,
      sas_error: code,
      sas_ref: event.reference,
      state: 'the state',
      iss: world.client.issuer,
    });
  });

  test('a repeated callback gives the same code until it is traded, and none after', async () => {
    await newRegulator(world);
    const browser = new Browser();
    const stopAt = (url) => url.startsWith(`${world.webUrl}/callback`);
    const { url } = await browser.follow(world.client.url(), { stopAt });
    const [first, second] = [await browser.follow(url), await browser.follow(url)];
    expect(second.url).toBe(first.url);
    expect((await world.client.trade(answerOf(second).code)).status).toBe(200);
    expect((await browser.follow(url)).url).toBe(`${APP}/`);
  });

  test('a lapsed login goes back to its client; one from another browser ends on a page', async () => {
    const browser = new Browser();
    const stopAt = (url) => url.startsWith(`${world.webUrl}/callback`);
    const { url } = await browser.follow(world.client.url(), { stopAt });
    const stranger = await new Browser().follow(url);
    expect(stranger.text).toMatch(/Connexion refusée[^]*<strong>[\da-f]{12}</);
    world.clock.advance(30 * MINUTE);
    expect(answerOf(await browser.follow(url))).toMatchObject({
      sas_error: 'login-expired',
      state: 'the state',
    });
  });

  test('with no other hand-off, /login is not offered', async () => {
    expect((await new Browser().request(world.loginUrl())).status).toBe(404);
  });
});

test('terms come before the code; declined or forbidden by prompt=none, the client is told', async () => {
  const { client, sas, events } = await startOidc({ app: { terms: { version: '1', url: `${APP}/terms` } } });
  const browser = new Browser();
  remember(sas);
  expect(answerOf(await client.authorize({ prompt: 'none' })).error).toBe('interaction_required');
  const declined = await browser.submit(await client.authorize({}, browser), { decision: 'decline' });
  expect(answerOf(declined)).toMatchObject({ error: 'access_denied', sas_error: 'terms-declined' });

  const page = await client.authorize({}, browser);
  await browser.submit(page, { decision: 'accept' });
  const secondClick = answerOf(await browser.submit(page, { decision: 'accept' }));
  expect(secondClick.state).toBe('the state');
  expect((await client.trade(secondClick.code)).status).toBe(200);
  expect(await events('terms.accepted')).toHaveLength(1);
});

test('origin chooses among the environments that the client lists, and no other', async () => {
  const webUrl = await newWebUrl();
  const preprod = await startProvider({ webUrl });
  const login = { ...CLIENT, issuer: preprod.issuer, ca: 'certs/ca.pem', idpConnect: 'any' };
  const both = { ...AGENDA, clientId: 'both', provider: ['sas-integration', 'sas-preprod'] };
  const world = await startOidc({
    webUrl,
    clients: [both, AGENDA],
    sas: {
      'sas-integration': { clients: [DEVELOPMENT_CLIENT] },
      'sas-preprod': { accounts: 'sas-integration', login },
    },
  });
  preprod.user = world.sas.user;
  const single = clientOf(world, AGENDA);
  expect((await world.client.logIn({ origin: 'sas-preprod' })).claims.provider).toBe('sas-preprod');
  expect((await world.client.logIn()).claims.provider).toBe('sas-integration');
  expect((await single.logIn({ origin: 'sas' })).claims.provider).toBe('sas-integration');
  expect(answerOf(await single.authorize({ origin: 'sas-preprod' })).sas_error).toBe('unknown-origin');
  expect(answerOf(await world.client.authorize({ origin: 'sas' })).sas_error).toBe('unknown-origin');
});

test("beside tickets and forward-auth, a client's session is its own, and one logout ends them all", async () => {
  const app = { baseUrl: APP, loginUrl: `${APP}/login`, handoffUrl: `${APP}/sas-login` };
  const world = await startOidc({ app });
  const { browser, claims, tokens } = await world.client.logIn();
  expect(await world.isIn(browser)).toBe(false);
  const { identity } = await world.enter(undefined, browser);
  await world.client.logIn({}, browser);
  expect(identity.sessionId).not.toBe(claims.sid);
  expect(await world.isIn(browser)).toBe(true);
  expect((await world.client.userinfo(tokens.access_token)).status).toBe(200);

  await browser.request(`${world.webUrl}/logout`, { form: {} });
  expect([await world.endOf(identity), await world.endOf(claims)]).toEqual(['logout', 'logout']);
});
