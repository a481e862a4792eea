import { describe, expect, test } from 'vitest';
import { sweep } from '../../../src/domain/sessions/sweep.js';
import { MINUTE, SECOND } from '../../../src/platform/clock.js';
import { databases } from '../../support/databases.js';
import { startDirectLogins } from '../../support/direct-providers.js';
import { answering } from '../../support/provider.js';
import { stoppedClock } from '../../support/stopped-clock.js';

/** The stand-in's ID tokens last five minutes, less the time that the login took. */
const LIFE = 5 * MINUTE;
const ALMOST = LIFE - 30 * SECOND;

describe.each(databases)('holdToIdToken, on %s', async (database) => {
  const slowAccess = { configuration: { ttl: { AccessToken: 3600 } } };
  const world = await startDirectLogins(
    { 'ci-sis': { holdToIdToken: true }, psc: { holdToIdToken: true, provider: slowAccess }, edulog: {} },
    { database, clock: stoppedClock() },
  );
  const { clock, isIn } = world;
  const { psc } = world.providers;

  test('with no refresh token, the session ends with its ID token, and others go on', async () => {
    const [held, free] = [
      await world.enter({ provider: 'ci-sis' }),
      await world.enter({ provider: 'edulog' }),
    ];
    clock.advance(ALMOST);
    expect(await isIn(held.browser)).toBe(true);
    clock.advance(LIFE - ALMOST);
    expect([(await world.auth(held.browser)).status, await isIn(free.browser)]).toEqual([401, true]);
    expect((await world.api(`/sessions/${held.identity.sessionId}`)).status).toBe(404);
    await sweep({ store: world.store, clock, limits: world.config.web.session });
    expect([await world.endOf(held.identity), await world.endOf(free.identity)]).toEqual([
      'expired',
      undefined,
    ]);
  });

  test('a new login in the same browser brings a new end', async () => {
    const { browser } = await world.enter({ provider: 'ci-sis' });
    clock.advance(ALMOST);
    await world.enter({ provider: 'ci-sis' }, browser);
    clock.advance(ALMOST);
    expect(await isIn(browser)).toBe(true);
  });

  test('a refresh renews the ID token, before its expiry or after a pause', async () => {
    const { browser } = await world.enter({ provider: 'psc' });
    const before = psc.count('token');
    clock.advance(ALMOST);
    expect([await isIn(browser), psc.count('token') - before]).toEqual([true, 1]);
    clock.advance(2 * LIFE);
    expect([await isIn(browser), psc.count('token') - before]).toEqual([true, 2]);
  });

  test('a refresh that brings no ID token prolongs nothing', async () => {
    const { browser } = await world.enter({ provider: 'psc' });
    psc.alter('token', ({ body }) => delete body.id_token);
    clock.advance(ALMOST);
    expect(await isIn(browser)).toBe(true);
    clock.advance(LIFE - ALMOST);
    expect((await world.auth(browser)).status).toBe(401);
  });

  test('in an outage, an expired ID token gets 503 until the provider is back', async () => {
    const { browser } = await world.enter({ provider: 'psc' });
    psc.intercept('token', answering(503));
    clock.advance(ALMOST);
    expect(await isIn(browser)).toBe(true);
    clock.advance(LIFE - ALMOST);
    expect((await world.auth(browser)).status).toBe(503);
    psc.before = undefined;
    clock.advance(MINUTE);
    expect(await isIn(browser)).toBe(true);
  });
});
