// Both examples, held to the same duties against the demo's gateway and stand-in SAS.
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../src/platform/package.js';
import { Browser } from '../support/browser.js';
import { run } from '../support/cli.js';
import { signed, startDemo, startProgram, withoutOrigin, wordsOf } from '../support/demo.js';
import { send } from '../support/http.js';
import { execute } from '../support/packaging.js';
import { freePort, scratchFolder, serve } from '../support/scratch.js';

const PHP = packagePath('examples/php/app.php');
const LANGUAGES = {
  PHP: {
    start: (port) => ['php', ['-S', `127.0.0.1:${port}`, PHP], 'started'],
    catchUp: (env) => execute('php', [PHP], { env: { ...process.env, ...env } }),
  },
  Java: {
    start: () => ['java', ['-Dfile.encoding=UTF-8', packagePath('examples/java/App.java')], 'Listening'],
    catchUp: () => undefined,
  },
};
const PATIENCE = { timeout: 20_000, interval: 300 };

/** The api listener, behind a relay that cuts the requests whose method is in `cut`. */
async function relayTo(url) {
  const cut = new Set();
  const server = createServer((incoming, response) => {
    const { method, headers } = incoming;
    if (cut.has(method)) return incoming.socket.destroy();
    const relayed = request(url + incoming.url, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(relayed.on('error', () => response.destroy()));
  });
  return { cut, url: `http://127.0.0.1:${await serve(server)}` };
}

describe.each(Object.keys(LANGUAGES))('in %s', async (language) => {
  const PORT = await freePort();
  const appUrl = `http://localhost:${PORT}`;
  const demo = await startDemo(['--port', '0', '--app', `${appUrl}/agenda`, '--slots-path', '/sas-slots']);
  const env = Object.fromEntries(
    [...demo.output().matchAll(/export (\w+)=(\S+)/g)].map((pair) => pair.slice(1)),
  );
  const relay = await relayTo(env.SAS_API_URL);
  Object.assign(env, { PORT, SAS_API_URL: relay.url, APP_DATA: join(scratchFolder(), 'data/app.json') });
  const app = await startProgram(...LANGUAGES[language].start(PORT), { env });
  demo.slots.splice(0, Infinity, ...(await demo.search()));
  const AGENDA = withoutOrigin(demo.slots[0]);

  const home = async () => wordsOf(await send(demo.url, '/'));
  const post = (path, body, headers) =>
    send(appUrl, path, { method: 'POST', body, headers: { 'content-type': 'application/json', ...headers } });
  async function regulator(fields = {}) {
    const [account, browser] = [await demo.create(fields), new Browser()];
    await demo.sitDown(browser, account);
    return { account, browser, page: await demo.clickSlot(browser) };
  }

  test('its slots and their links pass check', async () => {
    const searches = ['--practitioner', '99700000104', '--cpts', '--association', '99900004500016'];
    const { stdout } = await run(['check', '--json', '--no-accounts', ...searches], { cwd: demo.folder });
    const { results } = JSON.parse(stdout);
    expect(results.filter(({ problems }) => problems.length > 0)).toEqual([]);
    const passed = results.filter(({ outcome }) => outcome === 'passed').map(({ group }) => group);
    expect(passed).toEqual(expect.arrayContaining(['individual', 'cpts', 'sos', 'login']));
  });

  test('a regulator lands on the slot, and is out from the request after a withdrawal', async () => {
    const { account, browser, page } = await regulator();
    expect(page).toMatchObject({ url: AGENDA, headers: { 'cache-control': 'no-store' } });
    expect(page.text).toContain(`<p>Bonjour Zoé ${account.familyName}.</p>`);
    await demo.post(`/regulators/${account.id}/withdraw`);
    expect((await browser.request(AGENDA)).location).toBe(`${appUrl}/login`);
    expect(wordsOf(await demo.clickSlot(browser))).toMatch(/pas de compte actif.* Référence : \S+/);
    expect(app.output()).not.toContain('ticket');
  });

  test("a slot's link ends the session that the browser had", async () => {
    const { browser } = await regulator();
    const { headers } = await browser.request(demo.slots[0]);
    expect(headers['set-cookie'].at(-1)).toMatch(/^state-.*; HttpOnly; SameSite=Lax$/);
    expect((await browser.request(AGENDA)).location).toBe(`${appUrl}/login`);
  });

  test('a ticket opens no session in another browser, nor twice, nor when it is missing or odd', async () => {
    const { browser } = await regulator();
    const { url } = await demo.clickSlot(browser, { stopAt: (next) => next.includes('ticket=') });
    const answers = [await new Browser().request(url), await browser.request(url)];
    for (const query of ['', '?ticket[]=1', '?ticket=%22%5C%0A%FF']) {
      answers.push(await browser.request(`${appUrl}/sas-login${query}`));
    }
    for (const { location } of answers) expect(location).toBe(`${appUrl}/login?sas_error=login-expired`);
  });

  test('both tickets of a repeated callback reach the slot', async () => {
    const { browser } = await regulator();
    const { url } = await demo.clickSlot(browser, { stopAt: (next) => next.includes('/callback?') });
    for (const { location } of [await browser.request(url), await browser.request(url)]) {
      expect((await browser.follow(location)).url).toBe(AGENDA);
    }
  });

  test.each([
    ['/sas-slots', 'SAS_SLOTS_SECRET', 'SAS_WEBHOOK_SECRET', 200],
    ['/hooks/sas', 'SAS_WEBHOOK_SECRET', 'SAS_SLOTS_SECRET', 204],
  ])('%s wants a recent signature by its own secret', async (path, own, other, status) => {
    const body = JSON.stringify({ type: 'not.yet.known', practitioners: [], associations: [] });
    const [good, foreign] = [signed(env[own], body), signed(env[other], body)];
    const both = `${foreign['webhook-signature']} ${good['webhook-signature']}`;
    for (const headers of [good, { ...good, 'webhook-signature': both }]) {
      expect((await post(path, body, headers)).status).toBe(status);
    }
    const untimely = [-600_000, 600_000].map((ms) => signed(env[own], body, new Date(Date.now() + ms)));
    const altered = [signed(env[own], '{}'), { ...good, 'webhook-id': 'another' }];
    for (const headers of [{}, foreign, ...untimely, ...altered]) {
      expect((await post(path, body, headers)).status).toBe(401);
    }
  });

  test("the gateway's webhooks change the user, an older version does not, and names stay text", async () => {
    const { account, browser } = await regulator();
    const words = async () => (await browser.request(AGENDA)).text;
    await demo.post(`/regulators/${account.id}`, { ...account, technicalId: '', familyName: 'Renommée' });
    await expect.poll(words, PATIENCE).toContain('Bonjour Zoé Renommée.');
    for (const [version, familyName] of [
      [90, '<b>$1\\\t😀\u0001'],
      [90, 'Répétée'],
      [9, 'Ancienne'],
    ]) {
      const body = JSON.stringify({ type: 'account.updated', data: { ...account, version, familyName } });
      expect((await post('/hooks/sas', body, signed(env.SAS_WEBHOOK_SECRET, body))).status).toBe(204);
      expect(await words()).toMatch(/Zoé &(lt|#60);b&(gt|#62);\$1\\\t😀/);
    }
    const { text } = await browser.request(`${appUrl}/login?sas_error=Appelez&sas_ref=Appelez+ce+numero`);
    expect(text).not.toContain('Appelez');
  });

  test('a booking leaves the search and reaches the SAS, and only its author cancels it, from this site', async () => {
    const [{ browser }, other] = [await regulator(), await regulator()];
    const [book, cancel] = [{ form: { status: 'booked' } }, { form: { status: 'cancelled' } }];
    await browser.follow(AGENDA, book);
    await expect.poll(home, PATIENCE).toContain('09:20 Confirmé Praticien 899700000104');
    expect(await demo.search()).not.toEqual(demo.slots);
    for (const change of [book, cancel]) {
      expect((await other.browser.request(AGENDA, change)).status).toBe(409);
    }
    const elsewhere = { ...cancel, headers: { origin: 'https://other.example' } };
    expect((await browser.request(AGENDA, elsewhere)).status).toBe(403);
    await browser.follow(AGENDA, cancel);
    await expect.poll(home, PATIENCE).toContain('09:20 Annulé Praticien 899700000104');
    expect(await demo.search()).toEqual(demo.slots);
  });

  test('an appointment that an outage held back is reported afterwards', async () => {
    const { account, browser } = await regulator();
    const reported = async () => (await demo.api(`/appointments?accountId=${account.id}`)).body.items;
    relay.cut.add('PUT');
    const page = await browser.follow(AGENDA.replace('lefevre', 'sos'), { form: { status: 'booked' } });
    expect(page.text).toContain('Annuler');
    await expect.poll(app.output, PATIENCE).toContain('is not reported yet');
    relay.cut.clear();
    await LANGUAGES[language].catchUp(env);
    await expect.poll(reported, PATIENCE).toMatchObject([{ sos: true, status: 'booked' }]);
  });

  test('no session is honoured while the gateway is down, and none is lost', async () => {
    const { browser } = await regulator();
    relay.cut.add('GET');
    expect((await browser.request(AGENDA)).status).toBe(503);
    relay.cut.clear();
    expect((await browser.request(AGENDA)).status).toBe(200);
  });
});
