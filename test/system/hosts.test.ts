import { createServer } from 'node:http';
import { beforeAll, describe, expect, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { packagePath } from '../../src/platform/package.js';
import { Browser } from '../support/browser.js';
import { press, startChromium } from '../support/chromium.js';
import { startProgram } from '../support/demo.js';
import { API_TOKEN } from '../support/gateway.js';
import { newRegulator, startLogins } from '../support/login.js';
import { proxies } from '../support/proxies.js';
import { freePort, serve } from '../support/scratch.js';

const newDesk = await startChromium();
// The tests' certificate is for localhost alone.
const openDesk = () => newDesk({ ignoreHTTPSErrors: true });
const HOSTS = ['a.localhost', 'b.localhost', 'c.localhost'];

async function visit(page, url) {
  await page.goto(url);
  return `${page.url()} ${await page.locator('body').innerText()}`;
}

/** A gateway behind the example's proxy, in front of the app on `appPort`. */
async function startSite(proxy, hosts, appPort, { app = () => ({}), changes = {} } = {}) {
  const [port, gateway] = [await freePort(), `127.0.0.1:${await freePort()}`];
  const origins = hosts.map((host) => `https://${host}:${port}`);
  const [baseUrl] = origins;
  const world = await startLogins({
    webUrl: `${baseUrl}/sas`,
    web: { listen: gateway, trustedProxies: ['127.0.0.1'] },
    app: {
      baseUrl,
      loginUrl: `${baseUrl}/login`,
      handoffUrl: undefined,
      origins: [`https://*.localhost:${port}`],
      ...app(baseUrl),
    },
  });
  const upstreams = { '127.0.0.1:8080': gateway, '127.0.0.1:3000': `127.0.0.1:${appPort}` };
  await proxies[proxy](world.folder, port, { ...upstreams, ...changes }, hosts);
  return { world, origins, gateway };
}

describe.each(Object.keys(proxies))('behind %s', (proxy) => {
  describe('forward-auth for several hosts, in Chromium', () => {
    let world, a, b, c;
    const slot = (origin) => `${origin}/agenda?slot=42&origin=sas-integration`;

    beforeAll(async () => {
      const PORT = await freePort();
      const site = await startSite(proxy, HOSTS, PORT);
      [world, [a, b, c]] = [site.world, site.origins];
      const env = { PORT, APP_URL: a, SAS_JWKS_URL: `http://${site.gateway}/sas/jwks.json` };
      await startProgram(process.execPath, [packagePath('examples/forward-auth/app.js')], 'Listening', {
        env,
      });
    });

    test("each host receives its own slot link, refuses another's cookie, and one logout ends all", async () => {
      const { page, context, violations } = await openDesk();
      expect(await visit(page, slot(b))).toContain(`${b}/agenda?slot=42 Bonjour Hélène`);
      const { name, value } = (await context.cookies(b)).find(
        (cookie) => cookie.name === '__Host-sas-session',
      );
      for (const url of [a, c]) {
        await context.addCookies([{ name, value, url, secure: true }]);
        expect(await visit(page, `${url}/agenda`)).toContain(`${url}/login `);
        expect(await visit(page, slot(url))).toContain(`${url}/agenda?slot=42 Bonjour Hélène`);
      }
      await page.goto(`${b}/sas/logout`);
      await press(page, 'Se déconnecter');
      expect([page.url(), violations]).toEqual([`${b}/login`, []]);
      for (const url of [a, c]) expect(await visit(page, `${url}/agenda`)).toContain(`${url}/login `);
    });

    test("a host refuses another's step, and a newcomer on one displaces the last person on the other", async () => {
      const { page } = await openDesk();
      const seen = page.waitForRequest(/\/enter\?/);
      await page.goto(slot(b));
      const step = (await seen).url();
      expect(await visit(page, step.replace(b, c))).toContain(`${c}/login?sas_error=login-expired`);
      await (await newRegulator(world)).update({ given: 'Suivante' });
      expect(await visit(page, slot(c))).toContain('Bonjour Suivante');
      expect(await visit(page, `${b}/agenda`)).toContain(`${b}/login `);
    });
  });

  test("in Chromium, each host receives its own ticket, and refuses another's", async () => {
    const app = createServer(async ({ url, headers }, response) => {
      const [appOrigin, ticket] = [
        `https://${headers.host}`,
        new URL(url, 'http://app').searchParams.get('ticket'),
      ];
      if (ticket && !url.includes('redeem')) return response.end('held');
      const identity = await client.redeemTicket(ticket ?? '', { appOrigin }).catch((error) => error);
      response.end(identity.returnTo ?? identity.code);
    });
    // The example leaves /login open, so it serves as the hand-off.
    const { world, origins } = await startSite(proxy, HOSTS, await serve(app), {
      app: (baseUrl) => ({ handoffUrl: `${baseUrl}/login` }),
    });
    const client = createClient({ url: world.addresses.api, token: API_TOKEN });
    const { page } = await openDesk();
    for (const [own, other] of [origins.slice(1), origins.slice(0, 2)]) {
      await page.goto(`${own}/sas/login?origin=sas&return_to=/agenda`);
      const url = `${page.url()}&redeem`;
      expect(await visit(page, url.replace(own, other))).toMatch(/ ticket-invalid$/);
      expect(await visit(page, url)).toBe(`${url} ${own}/agenda`);
    }
  });

  test('an upload of 2 MB reaches the app, and no spelling of a forged identity does', async () => {
    const app = createServer(async (request, response) => {
      const size = Buffer.concat(await request.toArray()).length;
      response.end(JSON.stringify({ size, headers: request.headers }));
    });
    const raised = { 'location / {': 'underscores_in_headers on; location / { client_max_body_size 10m;' };
    const { origins } = await startSite(proxy, ['localhost'], await serve(app), {
      changes: proxy === 'nginx' ? raised : {},
    });
    const [browser, [site]] = [new Browser(), origins];
    await browser.follow(`${site}/agenda?origin=sas`, { headers: { accept: '*/*' } });
    const upload = await browser.request(`${site}/files`, { method: 'POST', body: Buffer.alloc(2_000_000) });
    expect([upload.status, JSON.parse(upload.text).size]).toEqual([200, 2_000_000]);

    const spellings = [
      'X-Sas-Identity',
      'X_Sas_Identity',
      'x_sas-identity',
      'X-SAS_IDENTITY',
      'X.Sas.Identity',
      'X~Sas+Identity',
    ];
    const headers = { ...Object.fromEntries(spellings.map((name) => [name, 'forged'])), X_Other: 'kept' };
    for (const path of ['/agenda', '/login']) {
      const { text } = await browser.request(site + path, { headers });
      expect([text.includes('kept'), text.includes('forged')]).toEqual([true, false]);
    }
  });
});
