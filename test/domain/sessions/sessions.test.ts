import { describe, expect, test } from 'vitest';
import { HOUR, MINUTE, SECOND } from '../../../src/platform/clock.js';
import { Fault } from '../../../src/platform/errors.js';
import { createLogger } from '../../../src/platform/log.js';
import { createLoginServices } from '../../../src/doors/web/services.js';
import { endSessions } from '../../../src/domain/sessions/end.js';
import { LiveSessions } from '../../../src/domain/sessions/live-sessions.js';
import { sweep } from '../../../src/domain/sessions/sweep.js';
import { spendToken } from '../../../src/domain/sessions/tokens.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { newRegulator, startLogins } from '../../support/login.js';
import { gate } from '../../support/provider.js';
import { stoppedClock } from '../../support/stopped-clock.js';

describe.each(databases)('on %s', async (database) => {
  const session = { idleMinutes: 20, maxHours: 1 };
  const world = await startLogins({ database, clock: stoppedClock(), web: { session } });
  const { store, clock, config } = world;
  const replica = await world.replica();
  const statusOf = async ({ sessionId }) => (await world.api(`/sessions/${sessionId}`)).status;

  describe('a ticket', () => {
    test('it works once, among redemptions at the same time on two gateways', async () => {
      const end = await world.logIn();
      const answers = await Promise.all([world, replica, world, replica].map(({ redeem }) => redeem(end)));
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 404, 404, 404]);
    });

    test('it works for 60 seconds', async () => {
      const [first, second] = [await world.logIn(), await world.logIn()];
      clock.advance(MINUTE - 1);
      expect((await world.redeem(first)).status).toBe(200);
      clock.advance(1);
      expect((await world.redeem(second)).status).toBe(404);
    });

    test('it is of no use once its account is withdrawn', async () => {
      const { update } = await newRegulator(world);
      const end = await world.logIn();
      await update({ active: false });
      expect((await world.redeem(end)).status).toBe(404);
    });
  });

  describe('the end of a session', () => {
    test('it ends when idle, and a request on any gateway or on the api keeps it alive', async () => {
      await newRegulator(world);
      const { browser, identity } = await world.enter();
      clock.advance(19 * MINUTE);
      expect(await replica.isIn(browser)).toBe(true);
      clock.advance(19 * MINUTE);
      expect(await statusOf(identity)).toBe(200);
      clock.advance(20 * MINUTE);
      expect([await world.isIn(browser), await replica.isIn(browser), await statusOf(identity)]).toEqual([
        false,
        false,
        404,
      ]);

      expect((await world.enter(undefined, browser)).identity.sessionId).not.toBe(identity.sessionId);
      expect(await world.endOf(identity)).toBe('expired');
    });

    test('it ends at its absolute age, whatever the activity', async () => {
      const { browser } = await world.enter();
      for (const step of [15 * MINUTE, 15 * MINUTE, 15 * MINUTE, 15 * MINUTE - 1]) {
        clock.advance(step);
        expect(await world.isIn(browser)).toBe(true);
      }
      await world.enter(undefined, browser);
      clock.advance(1);
      expect(await world.isIn(browser)).toBe(false);
    });

    test('the app can end it', async () => {
      const { browser, identity } = await world.enter();
      await world.isIn(browser);
      await world.api(`/sessions/${identity.sessionId}`, { method: 'DELETE' });
      expect([await world.isIn(browser), await world.endOf(identity)]).toEqual([false, 'api']);
    });

    test('the sweep deletes all that has expired, with an event for each session, and nothing else', async () => {
      const counts = () =>
        store.read((db) =>
          Promise.all([db.session, db.ticket, db.loginAttempt, db.spentToken].map((table) => table.count())),
        );
      async function leaveOneOfEach() {
        await world.logIn();
        await new Browser().request(world.loginUrl());
        await store.write((tx) => spendToken(tx, 'issuer', String(clock()), new Date(clock() + MINUTE)));
      }
      await leaveOneOfEach();
      // More than one transaction's worth.
      const row = await store.read((db) => db.session.findFirst());
      const copies = Array.from({ length: 60 }, (_, n) => ({
        ...row,
        id: `copy-${n}`,
        cookieHash: `copy-${n}`,
      }));
      await store.write((tx) => tx.session.createMany({ data: copies }));
      clock.advance(HOUR);
      await leaveOneOfEach();

      await sweep({ store, clock, limits: session });
      // Two attempts: one at the provider, and one whose callback may come again.
      expect(await counts()).toEqual([1, 1, 2, 1]);
      const ends = (await world.events('session.ended')).filter(({ data }) =>
        data.sessionId.startsWith('copy-'),
      );
      expect(ends.map(({ data }) => data.reason)).toEqual(copies.map(() => 'expired'));
    });
  });

  describe('the cache', async () => {
    const services = await createLoginServices(
      { config, store, clock, log: createLogger('silent') },
      config.web,
    );
    const end = ({ sessionId: id }) =>
      store.write((tx) => endSessions(tx, { id }, 'api', { time: new Date(clock()) }));

    /** A cache on the test's own store. `afterRead(result)` can hold back or fail the answer of each read. */
    function watchedCache() {
      const watch = { reads: 0, afterRead: undefined };
      async function read(query) {
        watch.reads++;
        const result = await store.read(query);
        await watch.afterRead?.(result);
        return result;
      }
      const cache = new LiveSessions({ ...services, store: Object.create(store, { read: { value: read } }) });
      return { watch, isLive: async ({ sessionId }) => Boolean(await cache.byId(sessionId)) };
    }

    test('a withdrawal holds from the very next request, while others are under way', async () => {
      for (let round = 0; round < 3; round++) {
        const { update } = await newRegulator(world);
        const { browser, identity } = await world.enter();
        let withdrawn = false;
        async function keepAsking(ask) {
          while (!withdrawn) await ask();
          return ask();
        }
        const asks = [() => world.isIn(browser), async () => (await statusOf(identity)) === 200];
        expect(await Promise.all(asks.map((ask) => ask()))).toEqual([true, true]);
        const lastAnswers = Promise.all([...asks, ...asks].map(keepAsking));
        await update({ active: false });
        withdrawn = true;
        expect(await lastAnswers).toEqual([false, false, false, false]);
      }
    });

    test('a withdrawal holds within a second on another gateway, for that account alone', async () => {
      await newRegulator(world);
      const bystander = (await world.enter()).browser;
      const { update } = await newRegulator(world);
      const { browser } = await world.enter();
      expect([await replica.isIn(browser), await replica.isIn(bystander)]).toEqual([true, true]);
      await update({ active: false });
      clock.advance(SECOND - 1);
      expect([await replica.isIn(browser), await replica.isIn(bystander)]).toEqual([false, true]);
    });

    test("a change of name, or of the login's method, shows from the next request", async () => {
      const { update, user } = await newRegulator(world);
      const { browser, identity } = await world.enter();
      const current = async () => (await world.api(`/sessions/${identity.sessionId}`)).body;
      await current();
      await update({ family: 'Durand' });
      expect(await current()).toMatchObject({ familyName: 'Durand', method: 'psc' });
      world.sas.user = { ...user, idp_connect: '' };
      await world.logIn(browser);
      expect((await current()).method).toBe('password');
    });

    test('a known session costs no read', async () => {
      const [{ watch, isLive }, { identity }] = [watchedCache(), await world.enter()];
      await isLive(identity);
      watch.reads = 0;
      expect([await isLive(identity), watch.reads]).toEqual([true, 0]);
    });

    test.each([
      ['the session', (result) => result?.cookieHash],
      ['its account', (result) => result?.email],
      ['the events', Array.isArray],
    ])('a read of %s that was under way when it ended is not believed afterwards', async (_name, isHeld) => {
      const [{ watch, isLive }, { identity }, slow] = [watchedCache(), await world.enter(), gate()];
      if (isHeld([])) await isLive(identity);
      clock.advance(SECOND);
      watch.afterRead = (result) => isHeld(result) && slow.wait();
      const earlier = isLive(identity);
      await slow.reached;
      watch.afterRead = undefined;
      await end(identity);

      const next = isLive(identity);
      // This lets the cache catch up while the stale read is still held.
      if (!isHeld([])) await isLive({ sessionId: 'another' });
      slow.open();
      await earlier;
      expect([await next, await isLive(identity)]).toEqual([false, false]);
    });

    test('an end is not missed among more events than one read takes', async () => {
      const [{ isLive }, { identity }] = [watchedCache(), await world.enter()];
      await isLive(identity);
      await end(identity);
      const noise = { type: 'login.refused', time: new Date(clock()), data: '{}' };
      await store.write((tx) => tx.event.createMany({ data: Array(501).fill(noise) }));
      expect(await isLive(identity)).toBe(false);
    });

    test('it does not answer while it cannot read the events', async () => {
      const [{ watch, isLive }, { identity }] = [watchedCache(), await world.enter()];
      await isLive(identity);
      watch.afterRead = () => Promise.reject(new Fault('database-unavailable', 'Down.'));
      clock.advance(SECOND);
      await expect(isLive(identity)).rejects.toThrow('Down.');
      watch.afterRead = undefined;
      expect(await isLive(identity)).toBe(true);
    });
  });
});
