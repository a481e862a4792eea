import { describe, expect, test } from 'vitest';
import { BATCH, makeRoom } from '../../../src/domain/logins/eviction.js';
import { sweep } from '../../../src/domain/sessions/sweep.js';
import { MINUTE } from '../../../src/platform/clock.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { APP, newRegulator, outcomeOf, SLOT, startLogins } from '../../support/login.js';

const twinOf = (browser) => Object.assign(new Browser(), { jar: new Map(browser.jar) });

describe.each(databases)('on %s', async (database) => {
  const world = await startLogins({ database });
  const { sas, webUrl, store, clock } = world;

  test('a repeated callback reaches the slot in its own browser alone, with no second trade', async () => {
    const browser = new Browser();
    const callback = await world.callbackUrl(browser);
    await world.redeem(await browser.follow(callback));
    const trades = sas.count('token');
    expect((await browser.follow(`${callback}&utm_source=add-on`)).url).toBe(SLOT);
    expect(outcomeOf(await new Browser().follow(callback))).toBe('login-expired');
    expect(outcomeOf(await browser.follow(callback.replace('code=', 'code=x')))).toBe('login-expired');
    expect([sas.count('token'), await world.isIn(browser)]).toEqual([trades, true]);
  });

  test('if the first answer was dropped, the second has a cookie and a ticket, for a minute', async () => {
    const browser = new Browser();
    const callback = await world.callbackUrl(browser);
    const late = twinOf(browser);
    await twinOf(browser).request(callback);
    expect((await world.redeem(await browser.follow(callback))).body.returnTo).toBe(SLOT);
    expect(await world.isIn(browser)).toBe(true);
    clock.advance(MINUTE);
    expect([(await late.follow(callback)).url, await world.isIn(late)]).toEqual([SLOT, false]);
  });

  test('the same callback several times at once, to two gateways, makes one session for all', async () => {
    const [browser, replica] = [new Browser(), await world.replica()];
    const [callback, trades] = [await world.callbackUrl(browser), sas.count('token')];
    const ends = await Promise.all(
      [world, replica, world, replica].map(({ addresses }) =>
        browser.follow(callback, { via: addresses.web }),
      ),
    );
    expect(ends.map(outcomeOf)).toEqual(['in', 'in', 'in', 'in']);
    const sessions = await Promise.all(ends.map(async (end) => (await world.redeem(end)).body.sessionId));
    expect([new Set(sessions).size, sas.count('token'), await world.isIn(browser)]).toEqual([
      1,
      trades + 1,
      true,
    ]);
  });

  test('a repeat opens nothing after a withdrawal, and a refusal is repeated as it was', async () => {
    const [regulator, browser] = [await newRegulator(world), new Browser()];
    const callback = await world.callbackUrl(browser);
    await browser.follow(callback);
    await regulator.update({ active: false });
    expect(outcomeOf(await browser.follow(callback))).toBe('login-expired');
    const refused = await world.callbackUrl(browser);
    const ends = await Promise.all([browser.follow(refused), browser.follow(refused)]);
    expect(ends.map(outcomeOf)).toEqual(['account-inactive', 'account-inactive']);
  });

  test('a prefetch neither begins nor spends a login', async () => {
    await newRegulator(world);
    const browser = new Browser();
    const [callback, trades] = [await world.callbackUrl(browser), sas.count('token')];
    for (const headers of [{ 'sec-purpose': 'prefetch;prerender' }, { purpose: 'prefetch' }])
      for (const url of [world.loginUrl(), callback])
        expect((await browser.request(url, { headers })).status).toBe(403);
    expect([sas.count('token'), outcomeOf(await browser.follow(callback))]).toEqual([trades, 'in']);
  });

  test('an attempt still works after 29 minutes', async () => {
    const browser = new Browser();
    const { location } = await browser.request(world.loginUrl());
    clock.advance(29 * MINUTE);
    expect(outcomeOf(await browser.follow(location))).toBe('in');
  });

  test("Keycloak's authentication_expired starts the login again, once, even past the attempt's time", async () => {
    const browser = new Browser();
    const expire = ({ location }) =>
      browser.request(
        `${webUrl}/callback?error=temporarily_unavailable&error_description=authentication_expired` +
          `&state=${new URL(location).searchParams.get('state')}&iss=${sas.issuer}`,
      );
    const begin = () => browser.request(world.loginUrl({ origin: 'sas', return_to: SLOT, state: 'mine' }));
    const first = await begin();
    clock.advance(45 * MINUTE);
    await sweep({ store, clock, limits: world.config.web.session });
    const second = await expire(first);
    const end = await browser.follow(second.location);
    expect((await world.redeem(end)).body).toMatchObject({ returnTo: SLOT, state: 'mine' });
    // Back to Keycloak's page, after the login.
    expect(outcomeOf(await browser.follow((await expire(second)).location))).toBe('in');
    expect(outcomeOf({ url: (await expire(await expire(await begin()))).location })).toBe('provider-error');
  });

  test('attempts are bounded: the heaviest addresses give way, and older logins stay', async () => {
    await store.write((tx) => tx.loginAttempt.deleteMany());
    const browser = new Browser();
    const callback = await world.callbackUrl(browser);
    const real = await store.read((db) => db.loginAttempt.findFirst({ omit: { id: true } }));
    const data = Array.from({ length: 600 }, (_, n) => ({
      ...real,
      payload: '',
      tokenHash: `flood-${n}`,
      network: `flood-${n % 40}`,
      stage: n === 0 ? 'terms' : 'provider',
    }));
    await store.write((tx) => tx.loginAttempt.createMany({ data }));
    await store.write((tx) => makeRoom(tx, BATCH, new Date(clock()), 500));
    const count = (stage) => store.read((db) => db.loginAttempt.count({ where: { stage } }));
    expect([await count('provider'), await count('terms')]).toEqual([500 - BATCH, 1]);
    expect(outcomeOf(await browser.follow(callback))).toBe('in');
  });
});

test('a repeated callback leads to the same terms page', async () => {
  const world = await startLogins({ app: { terms: { version: '1', url: `${APP}/cgu` } } });
  const browser = new Browser();
  const callback = await world.callbackUrl(browser);
  const [first, second] = await Promise.all([browser.follow(callback), browser.follow(callback)]);
  expect(second.url).toBe(first.url);
  expect(outcomeOf(await browser.submit(second, { decision: 'accept' }))).toBe('in');
});

describe('in a flood', async () => {
  const world = await startLogins({ web: { rateLimit: 4, trustedProxies: ['127.0.0.1', '10.0.0.0/8'] } });
  const from = (client) => ({ headers: { 'x-forwarded-for': client } });

  test('a live session and a login in progress pass, and no one else', async () => {
    const [{ browser }, other] = [await world.enter(), new Browser()];
    const callback = await world.callbackUrl(other);
    await new Browser().request(world.loginUrl());
    expect((await other.request(world.loginUrl())).status).toBe(429);
    const forged = { headers: { cookie: `__Host-sas-session=${'0'.repeat(64)}` } };
    expect((await new Browser().request(world.loginUrl(), forged)).status).toBe(429);
    expect([outcomeOf(await world.logIn(browser)), outcomeOf(await other.follow(callback))]).toEqual([
      'in',
      'in',
    ]);
  });

  test.each([
    [
      '198.51.100.9',
      ['198.51.100.9:41000', '198.51.100.9:1, 10.0.0.7:443', '::FFFF:c633:6409', 'x, "198.51.100.9:2"'],
    ],
    [
      '2001:db8::1',
      ['[2001:DB8::1]:41000', '[2001:db8:0::1]', '2001:db8:0:0:0:0:0:1:41000', '2001:db8::1%eth0'],
    ],
    ['10.0.0.8', ['unknown, 10.0.0.8', '203.0.113.1, _hidden, 10.0.0.8', '10.0.0.8,', 'for=10.0.0.8']],
  ])('every spelling of %s has one limit, and events keep the address alone', async (address, spellings) => {
    for (const spelling of spellings) await new Browser().request(`${world.webUrl}/callback`, from(spelling));
    const events = (await world.events('login.refused')).slice(-4);
    expect(events.map(({ data }) => data.address)).toEqual(spellings.map(() => address));
    expect((await new Browser().request(world.loginUrl(), from(address))).status).toBe(429);
  });
});
