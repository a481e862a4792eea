import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../src/platform/package.js';
import { Browser } from '../support/browser.js';
import { sql } from '../support/databases.js';
import { startProgram } from '../support/demo.js';
import { exampleWith } from '../support/examples.js';
import { merge } from '../support/gateway.js';
import { newRegulator, startLogins } from '../support/login.js';
import { proxies } from '../support/proxies.js';
import { freePort, later } from '../support/scratch.js';

const PAGE = { accept: 'text/html', 'sec-fetch-mode': 'navigate' };
const XHR = { accept: 'application/json', 'sec-fetch-mode': 'cors' };
const QUERY = 'slot=42&start=2027-01-04T09%3A00%2B01%3A00&place=Rive+%26+Coteau&who=In%C3%A8s';

describe.each(Object.keys(proxies))('behind %s', (proxy) => {
  let world, site, appUrl, slot;

  /** A browser whose every request, redirects included, is a navigation unless it says otherwise. */
  function newBrowser() {
    const browser = new Browser();
    const request = browser.request.bind(browser);
    browser.request = (url, options = {}) =>
      request(url, { ...options, headers: { ...PAGE, ...options.headers } });
    return browser;
  }

  async function loggedIn() {
    const [regulator, browser] = [await newRegulator(world), newBrowser()];
    return { regulator, browser, page: await browser.follow(slot) };
  }

  beforeAll(async () => {
    const [port, gateway, PORT] = [await freePort(), `127.0.0.1:${await freePort()}`, await freePort()];
    [site, appUrl] = [`https://localhost:${port}`, `http://127.0.0.1:${PORT}`];
    slot = `${site}/agenda?${QUERY}&origin=sas-integration`;
    const addresses = { 'https://rdv.editor.example': site, '127.0.0.1:8080': gateway };
    const keys = merge(
      { app: { handoffUrl: undefined } },
      parse(exampleWith('forward-auth/sas-gateway.yaml', addresses)),
    );
    world = await startLogins({ webUrl: `${site}/sas`, database: 'postgresql', ...keys });
    const env = { PORT, APP_URL: site, SAS_JWKS_URL: `http://${gateway}/sas/jwks.json` };
    await startProgram(process.execPath, [packagePath('examples/forward-auth/app.js')], 'Listening', { env });
    await proxies[proxy](world.folder, port, {
      '127.0.0.1:8080': gateway,
      '127.0.0.1:3000': `127.0.0.1:${PORT}`,
    });
  });

  test('a slot link keeps its parameters, and an accented name reaches the app', async () => {
    const { regulator, browser, page } = await loggedIn();
    expect(page.text).toBe(`Bonjour Hélène Martin. Vous avez demandé /agenda?${QUERY}`);
    await regulator.update({ family: 'Nguyễn-Lœuillet', given: 'Éloïse' });
    await expect.poll(async () => (await browser.follow(site)).text).toContain('Éloïse Nguyễn-Lœuillet');
  });

  test('a long slot link fits the buffers', async () => {
    await newRegulator(world);
    const note = `note=${'%C3%A9'.repeat(500)}`;
    expect((await newBrowser().follow(`${slot}&${note}`)).url).toBe(`${site}/agenda?${QUERY}&${note}`);
  });

  test('a slot link starts a login even with a live session, so the next person takes over', async () => {
    const { browser } = await loggedIn();
    await (await newRegulator(world)).update({ given: 'Suivante' });
    expect((await browser.follow(`${site}/agenda`)).text).toContain('Hélène');
    expect((await browser.follow(slot)).text).toContain('Suivante');
  });

  test("a client's identity header counts for nothing, even a genuine one of someone else", async () => {
    const other = await loggedIn();
    await other.regulator.update({ given: 'Autre' });
    const genuine = (await world.auth(other.browser, { headers: XHR })).headers['x-sas-identity'];
    const { browser } = await loggedIn();
    const ask = (who, url, identity) => who.request(url, { headers: { ...XHR, 'x-sas-identity': identity } });
    for (const identity of ['forged', genuine]) {
      expect((await ask(newBrowser(), site, identity)).status).toBe(401);
      expect((await ask(browser, site, identity)).text).toContain('Hélène');
    }
    expect((await ask(newBrowser(), appUrl, 'forged')).status).toBe(401);
    expect((await ask(newBrowser(), appUrl, genuine)).status).toBe(200);
  });

  test('with no session, a script or a form gets 401 and no redirect, and a page the login page', async () => {
    for (const url of [`${site}/agenda`, slot]) {
      for (const options of [{ headers: XHR }, { form: { slot: '42' } }]) {
        expect(await newBrowser().request(url, options)).toMatchObject({ status: 401, location: undefined });
      }
    }
    expect(await newBrowser().follow(`${site}/agenda`)).toMatchObject({
      status: 200,
      url: `${site}/login`,
      headers: { 'content-type': 'text/html; charset=utf-8' },
    });
  });

  test('a form posted with a session reaches the app', async () => {
    const { browser } = await loggedIn();
    expect((await browser.request(`${site}/book`, { form: { slot: '42' } })).text).toContain('/book');
  });

  test('a withdrawal holds from the next request, and the next login ends on the login page', async () => {
    const { regulator, browser } = await loggedIn();
    await regulator.update({ active: false });
    expect((await browser.request(site, { headers: XHR })).status).toBe(401);
    const page = await browser.follow(slot);
    expect([page.status, page.url]).toEqual([
      200,
      expect.stringContaining('/login?sas_error=account-inactive'),
    ]);
  });

  test("the gateway's 503 stays a 503, and the session outlives it", async () => {
    const { browser } = await loggedIn();
    const name = new URL(world.config.database).pathname.slice(1);
    const admin = (query) => sql(process.env.TEST_POSTGRES_URL, query);
    const reopen = () => admin(`ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
    later(reopen);
    await admin(`ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
    await admin(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '${name}'`);
    await expect
      .poll(() => browser.request(site))
      .toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
    await reopen();
    await expect.poll(async () => (await browser.request(site)).status).toBe(200);
  });
});
