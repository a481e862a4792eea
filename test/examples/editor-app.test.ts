import { expect, test } from 'vitest';
import { SAS_ERRORS } from '../../examples/editor-app/messages.js';
import { catalogue } from '../../src/platform/errors.js';
import { Browser } from '../support/browser.js';
import { signed, startDemoWith, withoutOrigin, wordsOf } from '../support/demo.js';
import { send } from '../support/http.js';

const demo = await startDemoWith(process.execPath, 'examples/editor-app/server.js', [
  '--slots-path',
  '/sas-slots',
]);
const [AGENDA, LOGIN] = [withoutOrigin(demo.slots[0]), `${demo.appUrl}/login`];
const password = 'twelve characters or more';

async function regulator() {
  const [account, browser] = [await demo.create(), new Browser()];
  await demo.sitDown(browser, account);
  return { account, browser, agenda: await demo.clickSlot(browser) };
}

const mailsTo = ({ email }) =>
  demo.app
    .output()
    .split('\n')
    .filter((line) => line.includes(email))
    .map((line) => JSON.parse(line));

/** Asks until the account's webhook has arrived, and gives the link. */
async function resetLink(account) {
  await expect
    .poll(
      async () => {
        if (mailsTo(account).length > 0) return true;
        await new Browser().request(`${demo.appUrl}/forgotten-password`, { form: { email: account.email } });
      },
      { interval: 1000 },
    )
    .toBe(true);
  return mailsTo(account).at(-1).link;
}

function webhook(data, secret = demo.env.SAS_WEBHOOK_SECRET) {
  const body = JSON.stringify({ type: 'account.updated', data });
  return send(demo.appUrl, '/hooks/sas', { method: 'POST', body, headers: signed(secret, body) });
}

test('a regulator lands on the slot with the role, books it, and is sent no email', async () => {
  const { account, browser, agenda } = await regulator();
  expect(agenda.url).toBe(AGENDA);
  expect(wordsOf(agenda)).toContain('Régulateur SAS');
  expect(wordsOf(await browser.follow(AGENDA, { form: {} }))).toContain('Ce créneau est réservé');
  expect(mailsTo(account)).toEqual([]);
});

test("a slot request must be signed with the slots' own secret", async () => {
  const body = JSON.stringify({ from: '2000-01-01', to: '9999-01-01', practitioners: [], associations: [] });
  const ask = (secret) =>
    send(demo.appUrl, '/sas-slots', { method: 'POST', body, headers: signed(secret, body) });
  expect((await ask(demo.env.SAS_SLOTS_SECRET)).body).toEqual({ agendas: [] });
  expect((await ask(demo.env.SAS_WEBHOOK_SECRET)).status).toBe(401);
});

test('only the regulator who booked changes an appointment, and only to a known status', async () => {
  const [first, second] = [await regulator(), await regulator()];
  const booked = await first.browser.follow(withoutOrigin(demo.slots[2]), { form: {} });
  const [, id] = /name="id" value="(.*?)"/.exec(booked.text);
  const change = ({ browser }, status) =>
    browser.request(`${demo.appUrl}/appointments`, { form: { id, status } });
  expect((await change(second, 'cancelled')).status).toBe(403);
  expect((await change(first, 'deleted')).status).toBe(400);
  await change(first, 'fulfilled');
  expect((await demo.api(`/appointments/${id}`)).body).toMatchObject({
    accountId: first.account.id,
    status: 'fulfilled',
  });
});

test('a withdrawal holds from the next request, and the next login says why', async () => {
  const { account, browser } = await regulator();
  await demo.post(`/regulators/${account.id}/withdraw`);
  expect((await browser.request(AGENDA)).location).toBe(LOGIN);
  const page = await demo.clickSlot(browser);
  const reference = new URL(page.url).searchParams.get('sas_ref');
  expect(wordsOf(page)).toContain(
    `${SAS_ERRORS.get('account-inactive')} Référence pour l’assistance : ${reference}`,
  );
});

test('a user known by webhook alone replaces the generated password, and logs in without the role', async () => {
  const [account, browser] = [await demo.create(), new Browser()];
  const logIn = (attempt) =>
    browser.follow(LOGIN, { form: { email: account.email.toUpperCase(), password: attempt } });
  const link = await resetLink(account);
  expect((await logIn('')).url).toContain('wrong-password');
  expect((await browser.follow(link, { form: { password: 'short' } })).status).toBe(400);
  expect((await browser.follow(`${link}0`, { form: { password } })).url).toContain('link-expired');
  expect((await browser.follow(link, { form: { password } })).url).toContain('password-set');
  expect((await browser.follow(link, { form: { password } })).url).toContain('link-expired');

  expect(wordsOf(await logIn(password))).toContain('Sans habilitation SAS');
  expect((await browser.request(AGENDA, { form: {} })).status).toBe(403);
  await demo.post(`/regulators/${account.id}/withdraw`);
  expect((await browser.request(AGENDA)).location).toBe(LOGIN);
});

test('a local session ends at logout, and when a slot is clicked, even if that login is refused', async () => {
  const [account, browser] = [await demo.create(), new Browser()];
  await browser.follow(await resetLink(account), { form: { password } });
  await demo.sitDown(browser, { id: 'stranger' });
  for (const leave of [
    () => browser.follow(`${demo.appUrl}/logout`, { form: {} }),
    () => demo.clickSlot(browser),
  ]) {
    expect((await browser.follow(LOGIN, { form: { email: account.email, password } })).url).toBe(
      `${demo.appUrl}/agenda`,
    );
    await leave();
    expect((await browser.request(AGENDA)).location).toBe(LOGIN);
  }
});

test('a direct Pro Santé Connect login opens the same account without the role, or none once withdrawn', async () => {
  const { account, browser } = await regulator();
  const direct = async () =>
    browser.follow((await browser.follow(`${LOGIN}/psc`)).url, {
      form: { regulator: account.id, method: 'psc' },
    });
  const page = wordsOf(await direct());
  expect(page).toContain('Sans habilitation SAS');
  expect(page).toContain(account.id);
  await demo.post(`/regulators/${account.id}/withdraw`);
  expect((await direct()).url).toBe(`${LOGIN}?notice=no-account`);
});

test('a ticket opens no session in a browser that did not begin its login, nor twice', async () => {
  const { browser } = await regulator();
  const { url } = await demo.clickSlot(browser, { stopAt: (next) => next.includes('ticket=') });
  const other = new Browser();
  for (const [who, link] of [
    [other, url],
    [browser, url],
    [other, `${demo.appUrl}/sas-login`],
  ]) {
    expect((await who.request(link)).location).toBe(`${LOGIN}?sas_error=login-expired`);
  }
  expect((await other.request(AGENDA)).location).toBe(LOGIN);
});

test('both tickets of a repeated callback reach the slot', async () => {
  const { browser } = await regulator();
  const { url } = await demo.clickSlot(browser, { stopAt: (next) => next.includes('/callback?') });
  for (const { location } of [await browser.request(url), await browser.request(url)]) {
    expect(location).toContain('ticket=');
    expect((await browser.follow(location)).url).toBe(AGENDA);
  }
});

test('a webhook changes the user table only if it is signed and newer', async () => {
  const { account, browser } = await regulator();
  const renamed = (familyName, version) => ({ ...account, familyName, version });
  expect((await webhook(renamed('Récent', 3))).status).toBe(204);
  expect((await webhook(renamed('Ancien', 2))).status).toBe(204);
  expect((await webhook(renamed('Faux', 4), `whsec_${'A'.repeat(32)}`)).status).toBe(401);
  expect(wordsOf(await browser.request(AGENDA))).toContain('Zoé Récent');
});

test("each of the gateway's refusals has a message, and a made-up one shows none of its text", async () => {
  const codes = Object.keys(catalogue).filter((code) => catalogue[code][0] === 303);
  expect([...SAS_ERRORS.keys()].sort()).toEqual(codes.sort());
  const page = await send(demo.appUrl, '/login?sas_error=constructor&sas_ref=Appelez-nous');
  expect(wordsOf(page)).toContain('La connexion n’a pas abouti');
  expect(page.text).not.toMatch(/constructor|Appelez/);
});

test("another site's form cannot book", async () => {
  const { browser } = await regulator();
  const headers = { origin: 'https://other.example' };
  expect((await browser.request(AGENDA, { form: {}, headers })).status).toBe(403);
});

// Last, since it stops the demo.
test('no session is honoured while the gateway is down', async () => {
  const { browser } = await regulator();
  await demo.stop();
  expect((await browser.request(AGENDA)).status).toBe(503);
});
