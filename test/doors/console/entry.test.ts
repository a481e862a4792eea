import { describe, expect, test } from 'vitest';
import { HOUR, MINUTE } from '../../../src/platform/clock.js';
import { Browser } from '../../support/browser.js';
import { CONSOLE, enterConsole, newLink, OPERATOR } from '../../support/console.js';
import { databases } from '../../support/databases.js';
import { wordsOf } from '../../support/demo.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { send } from '../../support/http.js';
import { startLogins } from '../../support/login.js';
import { CLIENT, startProvider } from '../../support/provider.js';
import { freePort } from '../../support/scratch.js';

describe.each(databases)('entry by link, on %s', async (database) => {
  const world = await startLogins({ ...CONSOLE, database });
  const origin = world.addresses.console;

  test('a scanner does not spend a link, and of two browsers one alone enters', async () => {
    const link = await newLink(world);
    for (const method of ['HEAD', 'GET']) {
      const { status, headers } = await new Browser().request(link, { method });
      expect([status, headers['set-cookie']]).toEqual([200, undefined]);
    }
    const page = await new Browser().request(link);
    const ends = await Promise.all([new Browser().submit(page), new Browser().submit(page)]);
    expect(ends.map(({ status }) => status).sort()).toEqual([200, 403]);
    expect(await world.events('console.opened')).toMatchObject([{ data: { operator: OPERATOR } }]);
    expect(world.logs.join()).not.toMatch(new RegExp(`${link.slice(-64)}|Garnier`));
  });

  test('a link lasts ten minutes, and a session an idle hour or twelve in all', async () => {
    const [link, idle, busy] = [await newLink(world), await enterConsole(world), await enterConsole(world)];
    const pass = async (ms) => (world.clock.advance(ms), (await busy.get('/search')).status);
    await pass(10 * MINUTE);
    expect((await new Browser().request(link)).status).toBe(403);
    await pass(50 * MINUTE);
    expect((await idle.get('/search')).status).toBe(401);
    for (let turn = 0; turn < 13; turn++) expect(await pass(50 * MINUTE)).toBe(200);
    expect(await pass(10 * MINUTE)).toBe(401);
    world.clock.advance(-12 * HOUR);
  });

  test("a regulator's session, an unspent link and the api's token open nothing", async () => {
    const { browser } = await world.enter();
    const [, session] = /sas-session=(\w+)/.exec(browser.cookies(world.webUrl));
    const token = (await newLink(world)).slice(-64);
    for (const path of [
      '/',
      '/search?q=martin',
      `/accounts/${world.accountId}`,
      '/events',
      '/deliveries',
      '/actions/retry-all',
    ]) {
      for (const headers of [
        { cookie: browser.cookies(world.webUrl) },
        { cookie: `sas-console-session=${session}` },
        { cookie: `sas-console-session=${token}` },
        { authorization: `Bearer ${world.config.api.token}` },
      ]) {
        const { status, text } = await send(origin, path, { headers });
        expect([status, text.includes('Hélène')]).toEqual([401, false]);
      }
    }
  });

  test('a session holds on another replica, and a logout ends it there', async () => {
    const { browser, get, csrf } = await enterConsole(world);
    const { addresses } = await world.replica();
    const headers = { cookie: browser.cookies(origin) };
    expect((await send(addresses.console, '/', { headers })).status).toBe(200);
    await get('/logout', { form: { csrf } });
    expect((await send(addresses.console, '/', { headers })).status).toBe(401);
  });
});

test('entry through a provider is for the listed subjects, with no web listener, under a path, over TLS', async () => {
  const port = await freePort();
  const baseUrl = `https://localhost:${port}/support`;
  const staff = await startProvider({
    webUrl: baseUrl,
    configuration: { claims: { openid: ['sub', 'name'] } },
  });
  const login = { provider: 'staff', subjects: ['u-1'], readOnlySubjects: ['u-2'] };
  const tls = { cert: 'certs/server.pem', key: 'certs/server.key' };
  const provider = { preset: 'oidc', ...CLIENT, issuer: staff.issuer, discovery: true, ca: 'certs/ca.pem' };
  const gateway = await startTestGateway({
    console: { listen: `127.0.0.1:${port}`, baseUrl, tls, login },
    providers: { staff: { ...provider, clientAuth: 'client_secret_post' } },
  });
  const logIn = (sub, browser = new Browser(), options = {}) => {
    staff.user = { sub, name: 'Inès' };
    return browser.follow(`${baseUrl}/login?lang=en`, options);
  };

  const browser = new Browser();
  expect((await browser.request(baseUrl)).text).toContain('href="/support/login"');
  expect(wordsOf(await logIn('u-1', browser))).toMatch(/Overview.*Inès \(u-1\) Log out/);
  expect(browser.cookies(baseUrl)).toContain('__Host-sas-console-session=');
  expect(wordsOf(await logIn('u-2'))).toContain('Read-only');
  const refused = await logIn('u-3');
  expect([refused.status, wordsOf(refused)]).toEqual([403, expect.stringContaining('console.login: u-3')]);

  const { url } = await logIn('u-1', new Browser(), { stopAt: (next) => next.includes('/callback') });
  const other = new Browser();
  expect((await other.request(url)).status).toBe(403);
  await other.request(`${baseUrl}/login`);
  expect((await other.request(url)).status).toBe(403);
  expect(await gateway.events('console.refused')).toMatchObject([{ data: { subject: 'u-3' } }, {}, {}]);

  const { folder, document } = gateway;
  const changed = { ...document.console, listen: '127.0.0.1:0', login: { ...login, subjects: [] } };
  const { addresses } = await startTestGateway({ folder, ...document, console: changed });
  const headers = { cookie: browser.cookies(baseUrl) };
  expect((await send(addresses.console, '/support', { headers, ca: pki.root.cert })).status).toBe(401);
});

test("the expiry of its provider's client certificate is a metric, with no web listener", async () => {
  const clientCertificate = { cert: 'certs/client.pem', key: 'certs/client.key' };
  const issuer = `https://127.0.0.1:${await freePort()}`;
  const { api } = await startTestGateway({
    console: { listen: `127.0.0.1:${await freePort()}`, login: { provider: 'staff', subjects: ['u-1'] } },
    providers: { staff: { preset: 'oidc', ...CLIENT, issuer, discovery: true, clientCertificate } },
  });
  expect((await api('/metrics')).text).toMatch(/certificate_expiry_timestamp_seconds\{key="providers\.staff/);
});
