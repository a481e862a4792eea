import { describe, expect, test } from 'vitest';
import { MINUTE, SECOND } from '../../../src/platform/clock.js';
import { databases } from '../../support/databases.js';
import { startDirectLogins } from '../../support/direct-providers.js';
import { reissueIdTokens } from '../../support/jwt.js';
import { answering, gate } from '../../support/provider.js';
import { stoppedClock } from '../../support/stopped-clock.js';

/** Three quarters of the access token's two minutes. */
const DUE = 90 * SECOND;

// The stand-in's refresh tokens are good once: a second use revokes the whole grant.
describe.each(databases)('on %s', async (database) => {
  const world = await startDirectLogins({ psc: {} }, { database, clock: stoppedClock() });
  const { clock } = world;
  const { psc } = world.providers;
  const replica = await world.replica();

  async function enter() {
    const { browser, identity } = await world.enter({ provider: 'psc' });
    const before = psc.count('token');
    return { browser, identity, refreshes: () => psc.count('token') - before };
  }

  test('tokens are refreshed while the user is active, and not while they are away', async () => {
    const { browser, identity, refreshes } = await enter();
    clock.advance(DUE - 1);
    expect([await world.isIn(browser), refreshes()]).toEqual([true, 0]);
    clock.advance(1);
    expect([await world.isIn(browser), refreshes()]).toEqual([true, 1]);
    clock.advance(10 * MINUTE);
    expect(refreshes()).toBe(1);
    expect([(await world.api(`/sessions/${identity.sessionId}`)).status, refreshes()]).toEqual([200, 2]);
  });

  test('tabs on two gateways cause one refresh', async () => {
    const [{ browser, refreshes }, slow] = [await enter(), gate()];
    psc.intercept('token', slow.wait);
    clock.advance(DUE);
    const tabs = [world, replica, world, replica].map(({ isIn }) => isIn(browser));
    // The gateway that did not take the work answers meanwhile.
    await Promise.all([slow.reached, Promise.race(tabs)]);
    slow.open();
    expect([await Promise.all(tabs), refreshes()]).toEqual([[true, true, true, true], 1]);
    for (const gateway of [replica, world]) {
      clock.advance(DUE);
      expect(await gateway.isIn(browser)).toBe(true);
    }
    expect(refreshes()).toBe(3);
  });

  test.each([
    ['invalid_grant', () => psc.intercept('token', answering(400, { error: 'invalid_grant' }))],
    ["another subject's ID token", () => reissueIdTokens(psc, { sub: 'someone-else' })],
    ['an unsigned ID token', () => reissueIdTokens(psc, {}, { alg: 'none' })],
  ])('a refusal ends the session on every gateway: %s', async (_name, refuse) => {
    const { browser, identity } = await enter();
    await replica.isIn(browser);
    refuse();
    clock.advance(DUE);
    expect([await world.isIn(browser), await replica.isIn(browser)]).toEqual([false, false]);
    expect(await world.endOf(identity)).toBe('refresh-refused');
  });

  test.each([
    ['503', answering(503)],
    ['429', answering(429, { error: 'slow_down' })],
    ['temporarily_unavailable', answering(400, { error: 'temporarily_unavailable' })],
    ["a firewall's 403", answering(403)],
    ['a closed connection', ({ socket }) => Boolean(socket.destroy())],
  ])(
    'an outage does not end the session, and the refresh is tried again later: %s',
    async (_name, outage) => {
      const { browser, refreshes } = await enter();
      psc.intercept('token', outage);
      clock.advance(DUE);
      expect([await world.isIn(browser), await replica.isIn(browser), refreshes()]).toEqual([true, true, 1]);
      psc.before = undefined;
      clock.advance(MINUTE);
      expect([await world.isIn(browser), refreshes()]).toEqual([true, 2]);
    },
  );

  test('an outage of the key set does not lose the new refresh token', async () => {
    const [{ browser, refreshes }, keyless] = [await enter(), await world.replica()];
    psc.intercept('jwks', answering(503));
    for (const gateway of [keyless, world]) {
      clock.advance(DUE);
      expect(await gateway.isIn(browser)).toBe(true);
    }
    expect(refreshes()).toBe(2);
  });

  test('a logout during a refresh holds', async () => {
    const [{ browser, identity }, slow] = [await enter(), gate()];
    psc.intercept('token', slow.wait);
    clock.advance(DUE);
    const answer = world.isIn(browser);
    await slow.reached;
    await replica.api(`/sessions/${identity.sessionId}`, { method: 'DELETE' });
    slow.open();
    expect([await answer, await world.isIn(browser)]).toEqual([false, false]);
  });

  test('refreshed tokens are stored sealed, and the latest ID token goes to the logout', async () => {
    const { browser } = await enter();
    let issued;
    psc.alter('token', ({ body }) => (issued = body));
    clock.advance(DUE);
    await world.isIn(browser);
    const kept = JSON.stringify(await world.store.read((db) => db.session.findMany())) + world.logs.join('');
    const secrets = [issued.access_token, issued.refresh_token, issued.id_token, '810000000001'];
    expect(secrets.filter((secret) => kept.includes(secret))).toEqual([]);
    const { location } = await browser.request(`${world.webUrl}/logout`, { form: {} });
    expect(new URL(location).searchParams.get('id_token_hint')).toBe(issued.id_token);
  });
});
