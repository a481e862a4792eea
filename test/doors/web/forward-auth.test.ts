import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify } from 'jose';
import { describe, expect, test } from 'vitest';
import { MINUTE, SECOND } from '../../../src/platform/clock.js';
import { rotateKey } from '../../../src/domain/sessions/signing-keys.js';
import { sweep } from '../../../src/domain/sessions/sweep.js';
import { createSealer } from '../../../src/platform/store/sealer.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { SECRET } from '../../support/gateway.js';
import { startLogins } from '../../support/login.js';
import { stoppedClock } from '../../support/stopped-clock.js';

// The app shares the gateway's host. Nothing listens on its port: only the gateway's answers are read.
const SITE = 'http://127.0.0.1:1';
const PAGE = { 'sec-fetch-mode': 'navigate', accept: 'text/html' };

async function start(database = 'sqlite') {
  const app = { baseUrl: SITE, loginUrl: `${SITE}/login`, handoffUrl: undefined };
  const world = await startLogins({ database, app, clock: stoppedClock() });
  const go = (browser, url) => browser.follow(url, { stopAt: (next) => next.startsWith(`${SITE}/`) });
  const browser = new Browser();
  await go(browser, world.loginUrl({ origin: 'sas' }));
  const tokenFrom = async (gateway) => (await gateway.auth(browser)).headers['x-sas-identity'];
  const keys = async () => (await browser.request(`${world.webUrl}/jwks.json`)).body;
  const verify = async (token) =>
    (await jwtVerify(token, createLocalJWKSet(await keys()), { currentDate: new Date(world.clock()) }))
      .payload;
  return { world, browser, go, tokenFrom, keys, verify };
}

describe('/auth', async () => {
  const { world, browser, go, tokenFrom, keys, verify } = await start();
  const ask = (visitor, headers, query = '') => visitor.request(`${world.webUrl}/auth${query}`, { headers });

  test('a live session gets its identity as an ES256 token for the app, accents and all', async () => {
    const { status, headers } = await world.auth(browser, { headers: { 'x-sas-identity': 'forged' } });
    expect([status, headers['cache-control']]).toEqual([200, 'no-store']);
    const token = headers['x-sas-identity'];
    expect(decodeProtectedHeader(token).alg).toBe('ES256');
    expect(await verify(token)).toMatchObject({
      iss: world.webUrl,
      aud: SITE,
      sub: world.accountId,
      role: 'sas-regulator',
      givenName: 'Hélène',
    });
    expect((await keys()).keys.map((key) => Object.keys(key).sort().join())).toEqual([
      'alg,crv,kid,kty,use,x,y',
    ]);
  });

  test('a token always has between 30 and 60 seconds left', async () => {
    for (const step of [0, 29, 1, 29, 45]) {
      world.clock.advance(step * SECOND);
      const left = decodeJwt(await tokenFrom(world)).exp - Math.floor(world.clock() / SECOND);
      expect(left).toBeGreaterThanOrEqual(30);
      expect(left).toBeLessThanOrEqual(60);
    }
  });

  test("the session's cookie is found among the app's, and nothing else opens it", async () => {
    const [pair, value] = /__Host-sas-session=(\w+)/.exec(browser.cookies(SITE));
    const [{ id, cookieHash }] = await world.store.read((db) => db.session.findMany());
    expect((await ask(browser, { cookie: `a=%zz; b="{;${pair}; c` })).status).toBe(200);
    for (const cookie of [
      `x${pair}`,
      `${pair}0`,
      `sas-session=${value}`,
      ...[id, cookieHash, '0'.repeat(64)].map((other) => pair.replace(value, other)),
    ]) {
      const { status, headers } = await ask(browser, { cookie, 'x-sas-identity': await tokenFrom(world) });
      expect([status, headers['x-sas-identity']]).toEqual([401, undefined]);
    }
  });

  test('a slot link starts a login even with a live session, and comes back whole with no loop', async () => {
    const uri = '/agenda?slot=42&origin=sas-integration&q=a%26b+c&from=09%3A00';
    const { status, headers } = await ask(browser, { ...PAGE, 'x-forwarded-uri': uri });
    expect([status, headers['x-sas-identity']]).toEqual([401, undefined]);
    const { url } = await go(browser, headers['x-sas-login']);
    expect(url).toBe(`${SITE}/agenda?slot=42&q=a%26b+c&from=09%3A00`);
    expect((await ask(browser, { ...PAGE, 'x-forwarded-uri': url.slice(SITE.length) })).status).toBe(200);
  });

  test('a slot link in raw UTF-8 keeps its accents, and one that leaves the app is refused', async () => {
    const landing = async (uri) =>
      (await go(browser, (await ask(browser, { ...PAGE, 'x-forwarded-uri': uri })).headers['x-sas-login']))
        .url;
    expect(await landing(Buffer.from('/é?origin=sas').toString('latin1'))).toBe(`${SITE}/%C3%A9`);
    expect(await landing('@evil.example/?origin=sas')).toContain(
      `${SITE}/login?sas_error=return-url-refused`,
    );
  });

  test("the app's own origin parameter, and a script's request to a slot link, start no login", async () => {
    expect((await ask(browser, { ...PAGE, 'x-forwarded-uri': '/a?origin=sassenage' })).status).toBe(200);
    expect(
      (await ask(browser, { 'sec-fetch-mode': 'cors', 'x-forwarded-uri': '/a?origin=sas' })).status,
    ).toBe(200);
  });

  test.each([PAGE, { accept: 'text/html,*/*' }])(
    'a page with no session is sent to log in: %j',
    async (headers) => {
      const [plain, redirected] = [
        await ask(new Browser(), headers),
        await ask(new Browser(), headers, '?redirect=true'),
      ];
      expect([plain.status, plain.headers['x-sas-login']]).toEqual([401, `${SITE}/login`]);
      expect([redirected.status, redirected.location]).toEqual([302, `${SITE}/login`]);
      const slot = await ask(
        new Browser(),
        { ...headers, 'x-forwarded-uri': '/a?origin=sas' },
        '?redirect=true',
      );
      expect(slot.location).toBe(world.loginUrl({ return_to: `${SITE}/a?origin=sas` }));
    },
  );

  test.each([{ accept: '*/*' }, { accept: 'text/*' }, {}])(
    'from a client that takes anything, a slot link alone counts as a page: %j',
    async (headers) => {
      for (const visitor of [new Browser(), browser]) {
        const slot = await ask(visitor, { ...headers, 'x-forwarded-uri': '/a?origin=sas' }, '?redirect=true');
        expect(slot.location).toBe(world.loginUrl({ return_to: `${SITE}/a?origin=sas` }));
      }
      const other = await ask(new Browser(), { ...headers, 'x-forwarded-uri': '/a' }, '?redirect=true');
      expect([other.status, other.location]).toEqual([401, undefined]);
    },
  );

  test.each([
    { accept: '*/*', 'sec-fetch-mode': 'cors' },
    { accept: '*/*', 'x-requested-with': 'XMLHttpRequest' },
    { accept: 'application/json' },
    { accept: 'text/html', 'sec-fetch-mode': 'cors' },
    { accept: 'text/html', 'x-requested-with': 'XMLHttpRequest' },
    { ...PAGE, 'x-forwarded-method': 'POST' },
    { ...PAGE, 'x-forwarded-uri': '/login' },
  ])('what cannot follow a redirect, or would loop, gets a bare 401: %j', async (request) => {
    const { status, headers } = await ask(
      new Browser(),
      { 'x-forwarded-uri': '/a?origin=sas', ...request },
      '?redirect=true',
    );
    expect([status, headers.location, headers['x-sas-login']]).toEqual([401, undefined, undefined]);
  });
});

describe.each(databases)('signing keys, on %s', async (database) => {
  const { world, tokenFrom, keys, verify } = await start(database);
  const { store, clock, config } = world;
  const [replica, sealer] = [await world.replica(), await createSealer(config)];
  const published = async () => (await keys()).keys.map(({ kid }) => kid);
  const signers = async () =>
    [await tokenFrom(world), await tokenFrom(replica)].map((token) => decodeProtectedHeader(token).kid);
  async function pass(time) {
    clock.advance(time);
    await sweep({ store, clock, limits: config.web.session });
  }

  test('a new key is published before it signs, and the old one stays until its tokens are dead', async () => {
    const [old] = await published();
    const { id: next } = await rotateKey(store, sealer, clock());
    await pass(10 * MINUTE - SECOND);
    expect([await published(), await signers()]).toEqual([
      [next, old],
      [old, old],
    ]);
    const last = await tokenFrom(world);

    await pass(SECOND);
    expect(await signers()).toEqual([next, next]);
    expect((await verify(last)).sub).toBe(world.accountId);
    await pass(10 * MINUTE);
    expect(await published()).toEqual([next]);
    expect((await world.events('key.rotated')).at(-1).data).toMatchObject({ kid: next, immediately: false });
  });

  test('an immediate rotation withdraws the old key, and every gateway follows within a second', async () => {
    const leaked = await tokenFrom(replica);
    const { id } = await rotateKey(store, sealer, clock(), true);
    await expect(verify(leaked)).rejects.toThrow(/no applicable key/);
    clock.advance(SECOND);
    expect(await signers()).toEqual([id, id]);
  });

  test('a gateway with another secret does not start, unless it has the former one too', async () => {
    const secret = `another ${SECRET}`;
    await expect(world.replica({ secret })).rejects.toThrow(/previousSecrets/);
    await expect(rotateKey(store, await createSealer({ ...config, secret }), clock())).rejects.toThrow(
      /previousSecrets/,
    );
    const rotating = await world.replica({ secret, previousSecrets: [SECRET] });
    expect((await verify(await tokenFrom(rotating))).sub).toBe(world.accountId);
  });
});
