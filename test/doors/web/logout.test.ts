import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { send } from '../../support/http.js';
import { LOGOUT_EVENT, logoutToken, nowInSeconds, reissueIdTokens } from '../../support/jwt.js';
import { APP, HELENE, newRegulator, outcomeOf, startLogins } from '../../support/login.js';
import { answering, CLIENT, keys, signingKey } from '../../support/provider.js';

const wrongKey = { ...signingKey('rsa'), kid: keys[0].kid };

describe.each(databases)('on %s', async (database) => {
  const world = await startLogins({ database });
  const { sas } = world;
  const logoutUrl = `${world.webUrl}/logout`;
  const withLogin = (login) => world.replica({ sas: { 'sas-integration': { login } } });

  test('logout asks first, ends the session, leaves the SAS alone, and can be repeated', async () => {
    const { browser, identity } = await world.enter();
    const cookie = browser.cookies(logoutUrl);
    const page = await browser.request(logoutUrl);
    expect([page.status, await world.isIn(browser)]).toEqual([200, true]);

    for (const visitor of [browser, browser, new Browser()])
      expect((await visitor.submit(page)).url).toBe(`${APP}/login`);
    expect(browser.cookies(logoutUrl)).not.toContain('sas-session');
    expect((await world.auth(browser, { headers: { cookie } })).status).toBe(401);
    const ends = (await world.events('session.ended')).filter(
      ({ data }) => data.sessionId === identity.sessionId,
    );
    expect(ends).toMatchObject([
      { accountId: world.accountId, data: { reason: 'logout', address: '127.0.0.1' } },
    ]);
    expect(sas.count('end_session')).toBe(0);
  });

  test.each([
    [{ origin: 'https://other.example' }, false],
    [{ origin: 'null' }, false],
    [{ origin: 'https://www.editor.example', 'sec-fetch-site': 'same-site' }, false],
    [{ origin: APP, 'sec-fetch-site': 'cross-site' }, false],
    [{ origin: APP, 'sec-fetch-site': 'same-site' }, true],
    [{ origin: 'null', 'sec-fetch-site': 'same-origin' }, true],
  ])('a form from another site leads to the confirmation: %j ends the session: %s', async (headers, ends) => {
    const { browser } = await world.enter();
    const { location } = await browser.request(logoutUrl, { form: {}, headers });
    expect([location, await world.isIn(browser)]).toEqual([ends ? `${APP}/login` : logoutUrl, !ends]);
  });

  test('logoutAtProvider ends the session at the SAS too', async () => {
    const { addresses } = await withLogin({ logoutAtProvider: true });
    const { browser } = await world.enter();
    const question = await browser.follow(logoutUrl, { form: {}, via: addresses.web });
    expect(question.url).toContain(`${sas.issuer}/protocol/openid-connect/logout?id_token_hint=`);
    expect(await world.isIn(browser)).toBe(false);
    expect((await browser.submit(question, { logout: 'yes' })).url).toContain(`${APP}/login?state=`);
  });

  test('postLogoutUrl is where a logout ends, in any alphabet', async () => {
    const { addresses } = await withLogin({ postLogoutUrl: `${APP}/c’est-fini` });
    const { browser } = await world.enter();
    const { url } = await browser.follow(logoutUrl, { form: {}, via: addresses.web });
    expect(url).toBe(`${APP}/c%E2%80%99est-fini`);
  });

  describe('back-channel logout', () => {
    const post = (token, via = undefined) =>
      new Browser().request(`${world.webUrl}/backchannel-logout`, { form: { logout_token: token }, via });
    const tokenWith = (claims = {}, signing = {}) =>
      logoutToken({ iss: sas.issuer, sub: sas.user.sub, ...claims }, signing);
    async function enterWith(sid) {
      reissueIdTokens(sas, { sid });
      return (await world.enter()).browser;
    }
    const areIn = (...browsers) => Promise.all(browsers.map((browser) => world.isIn(browser)));

    // oidc-provider sends no request to a loopback address, so it only writes the token.
    test("oidc-provider's own token ends every session of its subject, and is good once", async () => {
      sas.user = HELENE;
      const bystander = await world.enter();
      const { user } = await newRegulator(world);
      const [first, second] = [await world.enter(), await world.enter()];
      const client = await sas.provider.Client.find('editor');
      const written = Object.assign(new sas.provider.IdToken(user, { client }), { mask: { sub: null } });
      written.set('events', { [LOGOUT_EVENT]: {} });
      written.set('jti', randomUUID());
      const token = await written.issue({ use: 'logout' });

      expect(await post(token)).toMatchObject({ status: 200, headers: { 'cache-control': 'no-store' } });
      expect(await areIn(first.browser, second.browser, bystander.browser)).toEqual([false, false, true]);
      expect(await world.endOf(first.identity)).toBe('backchannel-logout');
      const { browser } = await world.enter();
      expect([(await post(token)).status, await world.isIn(browser)]).toEqual([400, true]);
    });

    test('a sid ends that session alone, and with a sub, those that have no sid', async () => {
      await newRegulator(world);
      const browsers = [
        await enterWith('one'),
        await enterWith('two'),
        await enterWith('three'),
        await enterWith(),
      ];
      await post(await tokenWith({ sub: undefined, sid: 'one' }));
      expect(await areIn(...browsers)).toEqual([false, true, true, true]);
      await post(await tokenWith({ sid: 'two' }));
      await post(await tokenWith({ sub: 'someone-else', sid: 'three' }));
      expect(await areIn(...browsers)).toEqual([false, false, true, false]);
    });

    test('it spoils a terms page that was left open', async () => {
      const asking = await world.replica({ app: { terms: { version: '1', url: `${APP}/cgu` } } });
      const [browser, via] = [new Browser(), asking.addresses.web];
      const { location } = await browser.request(await world.callbackUrl(browser), { via });
      const page = await browser.request(location, { via });
      await post(await tokenWith());
      expect(outcomeOf(await browser.submit(page, { decision: 'accept' }, { via }))).toBe('login-expired');
    });

    test('a token that fails any check ends nothing', async () => {
      let idToken;
      sas.alter('token', ({ body }) => (idToken = body.id_token));
      const { browser } = await world.enter();
      const tokens = [
        ['', /not a JWT/],
        [idToken, /no logout event/],
        [await tokenWith({}, { key: wrongKey }), /signature/],
        [await tokenWith({}, { alg: 'none' }), /"alg"/],
        [await tokenWith({}, { alg: 'HS256', key: CLIENT.clientSecret }), /"alg"/],
        [await tokenWith({ iss: 'https://localhost/other' }), /configured issuer/],
        [await tokenWith({ aud: 'other' }), /configured issuer/],
        [await tokenWith({ exp: nowInSeconds() - 60 }), /"exp"/],
        [await tokenWith({ iat: nowInSeconds() - 700 }), /"iat"/],
        [await tokenWith({ iat: nowInSeconds() + 700 }), /"iat"/],
        [await tokenWith({ events: { other: {} } }), /no logout event/],
        [await tokenWith({ nonce: 'a' }), /nonce/],
        [await tokenWith({ jti: undefined }), /no jti/],
        [await tokenWith({ sub: undefined }), /neither sub nor sid/],
        [await tokenWith({ sub: { not: '' }, sid: '\0' }), /neither sub nor sid/],
      ];
      for (const [token, cause] of tokens) {
        const body = { error: 'invalid_request', error_description: expect.stringMatching(cause) };
        expect(await post(token)).toMatchObject({ status: 400, body });
      }
      expect((await send(world.addresses.web, '/sas/backchannel-logout', { method: 'POST' })).status).toBe(
        400,
      );
      expect(await world.isIn(browser)).toBe(true);
    });

    test('no token is believed when there is no key to check it', async () => {
      const { browser } = await world.enter();
      const trusting = await withLogin({ idTokenAlg: 'HS256', idTokenSignature: 'tls' });
      const hmac = await tokenWith({}, { alg: 'HS256', key: CLIENT.clientSecret });
      expect((await post(hmac, trusting.addresses.web)).body.error_description).toMatch(/no key/);

      sas.intercept('jwks', answering(503));
      const { body } = await post(await tokenWith(), (await world.replica()).addresses.web);
      expect(body.error_description).toBe('The token cannot be checked now.');
      expect(await world.isIn(browser)).toBe(true);
    });
  });
});
