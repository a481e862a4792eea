import { describe, expect, test } from 'vitest';
import { MINUTE } from '../../../src/platform/clock.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { APP, newRegulator, outcomeOf, startLogins } from '../../support/login.js';
import { answering, CLIENT, gate } from '../../support/provider.js';

describe.each(databases)('on %s', async (database) => {
  const world = await startLogins({ database });
  const { sas, webUrl } = world;

  test("the request is the specification's, with a fresh state, nonce and PKCE challenge", async () => {
    const browser = new Browser();
    const ask = async () =>
      new URL((await browser.request(world.loginUrl(), { headers: { host: 'other.example' } })).location);
    const [first, second] = [await ask(), await ask()];
    expect(first.origin + first.pathname).toBe(`${sas.issuer}/protocol/openid-connect/auth`);
    expect(Object.fromEntries(first.searchParams)).toEqual({
      client_id: 'editor',
      response_type: 'code',
      scope: 'openid interop_editor',
      redirect_uri: `${webUrl}/callback`,
      state: expect.stringMatching(/^[\da-f]{64}$/),
      nonce: expect.stringMatching(/^[\da-f]{64}$/),
      code_challenge: expect.stringMatching(/^[\w-]{43}$/),
      code_challenge_method: 'S256',
    });
    const randoms = ['state', 'nonce', 'code_challenge'].flatMap((name) =>
      [first, second].map(({ searchParams }) => searchParams.get(name)),
    );
    expect(new Set(randoms).size).toBe(6);
  });

  test('the code is traded as the specification says, with no discovery and no userinfo', async () => {
    let sent;
    sas.alter('token', ({ oidc }) => (sent = { ...oidc.body }));
    await world.enter();
    expect(sent).toEqual({
      client_id: CLIENT.clientId,
      client_secret: CLIENT.clientSecret,
      grant_type: 'authorization_code',
      code: expect.any(String),
      code_verifier: expect.any(String),
      redirect_uri: `${webUrl}/callback`,
      scope: 'openid interop_editor',
    });
    expect(sas.requests.filter((url) => /well-known|userinfo/.test(url))).toEqual([]);
  });

  test('a callback in another browser is refused, and still works in its own', async () => {
    const browser = new Browser();
    const callback = await world.callbackUrl(browser);
    for (const other of [new Browser(), (await world.enter()).browser]) {
      const end = await other.follow(callback);
      expect(outcomeOf(end)).toBe('login-expired');
      expect(await world.causeOf(end)).toMatch(/another browser/);
    }
    expect(outcomeOf(await browser.follow(callback))).toBe('in');
  });

  test("one login's code is refused under another's state", async () => {
    const browser = new Browser();
    const [mine, theirs] = [await world.callbackUrl(browser), await world.callbackUrl(new Browser())];
    const url = new URL(mine);
    url.searchParams.set('code', new URL(theirs).searchParams.get('code'));
    const end = await browser.follow(url.href);
    expect(outcomeOf(end)).toBe('provider-error');
    expect(await world.causeOf(end)).toMatch(/invalid_grant/);
  });

  test("a provider's page that was left open or bookmarked ends at the login page", async () => {
    const browser = new Browser();
    const { location: page } = await browser.request(world.loginUrl());
    world.clock.advance(30 * MINUTE);
    expect(outcomeOf(await browser.follow(page))).toBe('login-expired');
    expect(outcomeOf(await new Browser().follow(page))).toBe('login-expired');
    expect(outcomeOf(await world.logIn(browser))).toBe('in');
  });

  test("a link checker's HEAD neither begins nor spends a login", async () => {
    const browser = new Browser();
    const callback = await world.callbackUrl(browser);
    for (const url of [world.loginUrl(), callback])
      expect((await browser.request(url, { method: 'HEAD' })).location).toBeUndefined();
    expect(outcomeOf(await browser.follow(callback))).toBe('in');
  });

  test('tabs opened at once, with no cookie yet, each land on their own slot', async () => {
    const browser = new Browser();
    const slots = [1, 2, 3].map((slot) => `${APP}/agenda?slot=${slot}`);
    const ends = await Promise.all(
      slots.map((url) => world.logIn(browser, { return_to: `${url}&origin=sas` })),
    );
    const identities = await Promise.all(ends.map(async (end) => (await world.redeem(end)).body));
    expect(identities.map(({ returnTo }) => returnTo)).toEqual(slots);

    const cookies = browser.cookies(webUrl);
    await world.logIn(browser);
    expect(browser.cookies(webUrl)).toBe(cookies);
    await browser.follow(`${webUrl}/logout`, { form: {} });
    for (const { sessionId } of identities)
      expect((await world.api(`/sessions/${sessionId}`)).status).toBe(404);
  });

  test('a live session still goes to the provider, and the same person keeps it', async () => {
    const { browser, identity } = await world.enter();
    const asked = sas.count('authorization');
    expect((await world.enter(undefined, browser)).identity.sessionId).toBe(identity.sessionId);
    expect(sas.count('authorization')).toBe(asked + 1);
  });

  test("on a shared workstation, the newcomer's login ends the last person's session there alone", async () => {
    await newRegulator(world);
    const [{ browser, identity }, elsewhere] = [await world.enter(), await world.enter()];
    const [oldCookie, unredeemed] = [browser.cookies(webUrl), await world.logIn(browser)];
    const newcomer = await newRegulator(world);
    expect((await world.enter(undefined, browser)).identity.accountId).toBe(newcomer.accountId);

    expect(await world.endOf(identity)).toBe('replaced');
    expect((await world.auth(browser, { headers: { cookie: oldCookie } })).status).toBe(401);
    expect((await world.redeem(unredeemed)).status).toBe(404);
    expect([await world.isIn(browser), await world.isIn(elsewhere.browser)]).toEqual([true, true]);
  });

  test.each([
    ['not-provisioned', () => ({ preferred_username: 'stranger@samu.example' })],
    ['subject-mismatch', (email) => ({ preferred_username: email })],
    ['token-invalid', () => ({})],
  ])("a newcomer who is refused (%s) ends the last person's session too", async (code, claims) => {
    const { email } = await newRegulator(world);
    const { browser, identity } = await world.enter();
    sas.user = { sub: 'sub-newcomer', ...claims(email) };
    expect(outcomeOf(await world.logIn(browser))).toBe(code);
    expect([await world.isIn(browser), await world.endOf(identity)]).toEqual([false, 'replaced']);
  });

  test('a withdrawal that comes while the provider is answering refuses the login', async () => {
    const [regulator, slow] = [await newRegulator(world), gate()];
    sas.intercept('token', slow.wait);
    const login = world.logIn();
    await slow.reached;
    await regulator.update({ active: false });
    slow.open();
    expect(outcomeOf(await login)).toBe('account-inactive');
  });

  test("a slow provider does not use up the ticket's minute", async () => {
    await newRegulator(world);
    sas.intercept('token', () => world.clock.advance(MINUTE));
    expect((await world.redeem(await world.logIn())).status).toBe(200);
  });

  test('an outage of the provider leaves a live session alone', async () => {
    await newRegulator(world);
    const { browser } = await world.enter();
    sas.intercept('token', answering(503));
    expect([outcomeOf(await world.logIn(browser)), await world.isIn(browser)]).toEqual([
      'provider-error',
      true,
    ]);
  });
});

test('a start needs no provider, and sessions and logins in progress outlive it', async () => {
  const before = await startLogins();
  const [{ browser }, other] = [await before.enter(), new Browser()];
  const callback = await before.callbackUrl(other);
  const requests = before.sas.requests.length;
  const after = await before.restart();
  expect([await after.isIn(browser), after.sas.requests.length]).toEqual([true, requests]);
  expect(outcomeOf(await other.follow(callback))).toBe('in');
});
