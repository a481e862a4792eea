import { describe, expect, test } from 'vitest';
import { HOUR, MINUTE } from '../../../src/platform/clock.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { startDirectLogins } from '../../support/direct-providers.js';
import { logoutToken, reissueIdTokens } from '../../support/jwt.js';
import { outcomeOf } from '../../support/login.js';
import { answering } from '../../support/provider.js';
import { stoppedClock } from '../../support/stopped-clock.js';

const isDiscovery = (url) => url.endsWith('/.well-known/openid-configuration');

describe.each(databases)('discovery, on %s', async (database) => {
  const wanted = { oidc: {}, fresh: { preset: 'oidc' }, partial: { preset: 'oidc', userinfo: 'none' } };
  const world = await startDirectLogins(wanted, { database, clock: stoppedClock() });
  const { oidc, fresh, partial } = world.providers;
  const fetches = () => oidc.requests.filter(isDiscovery).length;
  const fail = (provider) =>
    (provider.before = (request, response) => isDiscovery(request.url) && answering(503)(request, response));
  const begin = async (provider, gateway = world) => ({
    url: (await new Browser().request(world.loginUrl({ provider }), { via: gateway.addresses.web })).location,
  });

  test('the document is fetched when first needed, and outlives an outage and a new start', async () => {
    expect(fetches()).toBe(0);
    await Promise.all([world.enter({ provider: 'oidc' }), world.enter({ provider: 'oidc' })]);
    expect(fetches()).toBe(1);

    fail(oidc);
    world.clock.advance(12 * HOUR);
    await world.enter({ provider: 'oidc' });
    expect(fetches()).toBe(2);
    const [started, browser] = [await world.replica(), new Browser()];
    const callback = await browser.follow(world.loginUrl({ provider: 'oidc' }), {
      via: started.addresses.web,
      stopAt: (url) => url.includes('/callback?'),
    });
    expect(outcomeOf(await browser.follow(callback.url, { via: started.addresses.web }))).toBe('in');

    oidc.before = undefined;
    oidc.alter('discovery', ({ body }) => (body.authorization_endpoint = `${oidc.issuer}/moved`));
    world.clock.advance(MINUTE);
    expect((await begin('oidc')).url).toContain(`${oidc.issuer}/moved?`);
  });

  test('a first document that is missing, foreign or unsafe refuses the login, and is not kept', async () => {
    const cases = [
      [{ issuer: 'https://localhost/other' }, /issuer/],
      [{ token_endpoint: 'http://localhost/token' }, /no https:\/\/ token_endpoint/],
      [{ authorization_endpoint: 'javascript:alert(1)' }, /no https:\/\/ authorization_endpoint/],
      [{ jwks_uri: undefined }, /no https:\/\/ jwks_uri/],
    ];
    for (const [changes, cause] of cases) {
      fresh.alter('discovery', ({ body }) => Object.assign(body, changes));
      expect(await world.causeOf(await begin('fresh'))).toMatch(cause);
    }
    fail(fresh);
    expect(outcomeOf(await begin('fresh'))).toBe('provider-error');
    fresh.before = undefined;
    fresh.alter('discovery', () => undefined);
    await world.enter({ provider: 'fresh' });
  });

  test('a kept document is not used by a configuration that needs more from it', async () => {
    partial.alter('discovery', ({ body }) => (body.userinfo_endpoint = 'http://localhost/userinfo'));
    await world.enter({ provider: 'partial' });
    const needier = await world.replica({ providers: { partial: { userinfo: 'json' } } });
    expect(await world.causeOf(await begin('partial', needier))).toMatch(/no https:\/\/ userinfo_endpoint/);
  });
});

// The stand-ins have the same keys, client id and secret: only the issuer tells them apart.
describe("one provider's answer", async () => {
  const world = await startDirectLogins({
    edulog: {},
    strict: { preset: 'edulog', requireIss: true },
    oidc: {},
  });
  const { sas, providers } = world;

  /** The mix-up: a login begun for `provider` is passed on to the SAS, whose answer comes back. */
  async function mixUp(provider, { keepIss }) {
    const browser = new Browser();
    const { search } = new URL((await browser.request(world.loginUrl({ provider }))).location);
    const { url } = await browser.follow(`${sas.issuer}/protocol/openid-connect/auth${search}`, {
      stopAt: (next) => next.includes('/callback?'),
    });
    const trades = providers[provider].count('token');
    const end = await browser.follow(keepIss ? url : url.replace(/&iss=[^&]*/, ''));
    return { outcome: outcomeOf(end), codeSent: providers[provider].count('token') > trades };
  }

  test('a callback that names another issuer is refused before its code goes anywhere', async () => {
    expect(await mixUp('edulog', { keepIss: true })).toEqual({ outcome: 'token-invalid', codeSent: false });
  });

  test('with requireIss, or a provider that announces iss, so is one that names none', async () => {
    for (const provider of ['strict', 'oidc']) {
      await world.enter({ provider });
      expect(await mixUp(provider, { keepIss: false })).toEqual({
        outcome: 'token-invalid',
        codeSent: false,
      });
    }
  });

  test('otherwise the code goes to the provider that the login began with, and logs no one in', async () => {
    expect(await mixUp('edulog', { keepIss: false })).toEqual({ outcome: 'provider-error', codeSent: true });
  });

  test("an ID token from one provider is refused as another's", async () => {
    reissueIdTokens(sas, { iss: providers.edulog.issuer });
    reissueIdTokens(providers.edulog, { iss: sas.issuer });
    for (const query of [{ origin: 'sas' }, { provider: 'edulog' }])
      expect(await world.causeOf(await world.logIn(undefined, query))).toMatch(/"iss"/);
  });

  test("one provider's logout token does not end another's sessions", async () => {
    const { browser } = await world.enter();
    const claims = { iss: providers.edulog.issuer, sub: sas.user.sub };
    const form = { logout_token: await logoutToken(claims) };
    expect((await new Browser().request(`${world.webUrl}/backchannel-logout`, { form })).status).toBe(200);
    expect(await world.isIn(browser)).toBe(true);
  });
});
