import { expect, test } from 'vitest';
import { Browser } from '../support/browser.js';
import { run } from '../support/cli.js';
import { signed, startDemoWith, withoutOrigin, wordsOf } from '../support/demo.js';
import { send } from '../support/http.js';

const demo = await startDemoWith('python3', 'examples/python/app.py', [
  '--no-webhooks',
  '--slots-path',
  '/sas-slots',
]);
const AGENDA = withoutOrigin(demo.slots[0]);

async function regulator() {
  const [account, browser] = [await demo.create(), new Browser()];
  await demo.sitDown(browser, account);
  return { account, browser, page: await demo.clickSlot(browser) };
}

test("its slots' links pass check", async () => {
  const options = ['--json', '--no-accounts', '--practitioner', '99700000104'];
  const { results } = JSON.parse((await run(['check', ...options], { cwd: demo.folder })).stdout);
  expect(results.filter(({ id }) => id.includes('link-with'))).toMatchObject(
    Array(2).fill({ outcome: 'passed', problems: [] }),
  );
});

test('a regulator lands on the slot, and is out from the request after a withdrawal', async () => {
  const { account, browser, page } = await regulator();
  expect(page).toMatchObject({
    url: AGENDA,
    text: expect.stringContaining(`<p>Bonjour Zoé ${account.familyName}.</p>`),
  });
  await demo.post(`/regulators/${account.id}/withdraw`);
  expect((await browser.request(AGENDA)).location).toBe(`${demo.appUrl}/login`);
  expect(wordsOf(await demo.clickSlot(browser))).toMatch(/connexion a échoué.* Référence : [\da-f]{12}/);
  expect(demo.app.output()).not.toContain('ticket');
});

test('a booked slot leaves the search and reaches the SAS, and so does its cancellation', async () => {
  const { browser } = await regulator();
  const home = async () => wordsOf(await send(demo.url, '/'));
  await browser.follow(AGENDA, { form: { status: 'booked' } });
  await expect.poll(home).toContain('09:20 Confirmé Praticien 899700000104');
  expect(await demo.search()).not.toEqual(demo.slots);
  expect((await browser.request(AGENDA, { form: { status: 'booked' } })).status).toBe(409);
  await browser.follow(AGENDA, { form: { status: 'cancelled' } });
  await expect.poll(home).toContain('09:20 Annulé Praticien 899700000104');
  expect(await demo.search()).toEqual(demo.slots);
});

test('a slot request must be signed, recently, with its own secret', async () => {
  const [body, secret] = [JSON.stringify({ practitioners: [] }), demo.env.SAS_SLOTS_SECRET];
  const ask = (headers) => send(demo.appUrl, '/sas-slots', { method: 'POST', body, headers });
  expect((await ask(signed(secret, body))).body).toEqual({ agendas: [] });
  const old = signed(secret, body, new Date(Date.now() - 600_000));
  for (const headers of [{}, old, signed(demo.env.SAS_WEBHOOK_SECRET, body), signed(secret, '{}')]) {
    expect((await ask(headers)).status).toBe(401);
  }
});

test('a ticket opens no session in another browser, nor twice, nor when it is missing', async () => {
  const { browser } = await regulator();
  const { url } = await demo.clickSlot(browser, { stopAt: (next) => next.includes('ticket=') });
  for (const answer of [
    await new Browser().request(url),
    await browser.request(url),
    await browser.request(`${demo.appUrl}/sas-login`),
  ]) {
    expect(answer.location).toBe(`${demo.appUrl}/login?sas_error=login-expired`);
  }
});

test('both tickets of a repeated callback reach the slot', async () => {
  const { browser } = await regulator();
  const { url } = await demo.clickSlot(browser, { stopAt: (next) => next.includes('/callback?') });
  for (const { location } of [await browser.request(url), await browser.request(url)]) {
    expect(location).toContain('ticket=');
    expect((await browser.follow(location)).url).toBe(AGENDA);
  }
});

// Last, since it stops the demo.
test('no session is honoured while the gateway is down', async () => {
  const { browser } = await regulator();
  await demo.stop();
  expect((await browser.request(AGENDA)).status).toBe(503);
});
