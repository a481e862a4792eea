import { describe, expect, test } from 'vitest';
import { SECOND } from '../src/platform/clock.js';
import { Browser } from './support/browser.js';
import { databases, newDatabase } from './support/databases.js';
import { startTestGateway } from './support/gateway.js';
import { APP, loginConfig, refusalOf, startLogins } from './support/login.js';
import { numbered } from './support/operations.js';
import { practitioner } from './support/practitioners.js';
import { stoppedClock } from './support/stopped-clock.js';

const times = (count, act) => Promise.all(Array.from({ length: count }, (_, n) => act(n)));
const statuses = (answers) => answers.map(({ status }) => status).sort();

describe.each(databases)('two replicas on %s', (kind) => {
  test('that start together share one signing key', async () => {
    const database = await newDatabase(kind);
    const config = loginConfig('http://127.0.0.1:0/sas', { issuer: 'https://127.0.0.1:1/realms/sas' });
    const [first] = await times(2, () => startTestGateway({ ...config, database }));
    expect(await first.store.read((db) => db.signingKey.count())).toBe(1);
  });

  test('settle racing requests as one gateway would', async () => {
    const first = await startTestGateway({ database: kind });
    const both = [first, await startTestGateway({ database: first.config.database })];

    const identical = await times(50, (n) => both[n % 2].post(practitioner()));
    expect(statuses(identical)).toEqual([...Array(49).fill(200), 201]);
    expect(new Set(identical.map(({ body }) => body.id)).size).toBe(1);
    expect(await first.events()).toHaveLength(1);

    const headers = { 'if-match': 'W/"1"' };
    const guarded = await times(10, (n) =>
      both[n % 2].put(practitioner({ family: `A${n}` }), undefined, { headers }),
    );
    expect(statuses(guarded)).toEqual([200, ...Array(9).fill(412)]);

    await times(10, (n) => both[n % 2].put(practitioner({ family: `B${n}` })));
    const changes = await first.events('account.updated');
    expect(changes.map(({ data }) => data.version)).toEqual(Array.from({ length: 11 }, (_, n) => n + 2));
    expect(await first.accounts()).toMatchObject([
      { version: 12, familyName: changes.at(-1).data.familyName },
    ]);

    const oneEmail = await times(10, (n) =>
      both[n % 2].post(practitioner({ ...numbered(n + 2), email: 'a@samu.example' })),
    );
    expect(statuses(oneEmail)).toEqual([201, ...Array(9).fill(422)]);
  });

  test('finish each other’s logins, once', async () => {
    const world = await startLogins({ database: kind, app: { terms: { version: '1', url: `${APP}/cgu` } } });
    const other = await world.replica();
    const browser = new Browser();
    const url = await world.callbackUrl(browser);
    const terms = await browser.follow(url, { via: other.addresses.web });
    expect((await browser.follow(url)).url).toBe(terms.url);
    expect(refusalOf(await new Browser().follow(url))).toBe('login-expired');
    expect(world.sas.count('token')).toBe(1);

    const handoff = await browser.submit(terms, { decision: 'accept' }, { via: other.addresses.web });
    const body = { ticket: new URL(handoff.url).searchParams.get('ticket') };
    const redeemed = await times(10, (n) =>
      [world, other][n % 2].api('/tickets/redeem', { method: 'POST', body }),
    );
    expect(statuses(redeemed)).toEqual([200, ...Array(9).fill(404)]);
    expect([await world.isIn(browser), await other.isIn(browser)]).toEqual([true, true]);
  });

  test('both refuse a withdrawn regulator within a second', async () => {
    const world = await startLogins({ database: kind, clock: stoppedClock() });
    const other = await world.replica();
    const { browser, identity } = await world.enter();
    const check = async ({ api, auth }) => [
      (await auth(browser)).status,
      (await api(`/sessions/${identity.sessionId}`)).status,
    ];
    expect([await check(world), await check(other)].flat()).toEqual([200, 200, 200, 200]);

    await world.put(practitioner({ active: false }));
    expect(await check(world)).toEqual([401, 404]);
    world.clock.advance(SECOND - 1);
    expect(await check(other)).toEqual([401, 404]);
  });

  test('leave no session when a login races a withdrawal', async () => {
    const world = await startLogins({ database: kind });
    const other = await world.replica();
    for (let round = 0; round < 4; round++) {
      await world.put(practitioner());
      const browser = new Browser();
      const url = await world.callbackUrl(browser);
      // The withdrawal sets out while the provider is answering, so that it meets the login's transaction.
      let withdrawal;
      world.sas.after = (ctx) => {
        if (ctx.path.endsWith('/token')) withdrawal = other.put(practitioner({ active: false }));
        return round % 2 ? withdrawal : undefined;
      };
      await browser.follow(url);
      expect((await withdrawal).status).toBe(200);
      expect(await world.store.read((db) => db.session.count())).toBe(0);
    }
  });
});
