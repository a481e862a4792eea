import { expect, test } from 'vitest';
import { gestures, press, startChromium } from '../support/chromium.js';
import { somebody, startDemo, withoutOrigin } from '../support/demo.js';

const [demo, newDesk] = [await startDemo(), await startChromium()];
const { nameOf, fill, sitDown, clickSlot } = gestures(demo);
const [SLOT, LOGIN] = [withoutOrigin(demo.slots[1]), `${demo.appUrl}/login`];
const words = (page) => page.locator('body').innerText();

async function arrive(page, account) {
  await sitDown(page, account);
  await clickSlot(page);
  await press(page, 'Accepter');
}

async function atTheAgenda(options = {}) {
  const [desk, account] = [await newDesk(options), await demo.create()];
  await arrive(desk.page, account);
  return { ...desk, account };
}

test('the whole journey: a search, a click, a login, a booking that reaches the SAS, and its cancellation', async () => {
  const { context, page, account } = await atTheAgenda();
  const sas = await context.newPage();
  const slot = sas.locator(`a[href="${demo.slots[1]}"]`);
  const received = async () => {
    await sas.goto(demo.url);
    return sas.locator('#appointments li').allInnerTexts();
  };
  const row = (status) => [
    expect.stringMatching(new RegExp(`11:00 ${status}.*899700000203.*${nameOf(account)}`, 's')),
  ];
  expect([await received(), await slot.count()]).toEqual([[], 1]);

  await press(page, 'Réserver');
  await expect.poll(received).toEqual(row('Confirmé'));
  expect(await slot.count()).toBe(0);
  expect(await sas.locator('details[open]').innerText()).toMatch(
    /^201.*POST https:\S+\/Appointment\n.*"booked"/s,
  );

  await press(page, 'Annuler');
  await expect.poll(received).toEqual(row('Annulé'));
  expect(await slot.count()).toBe(1);
  expect(await sas.locator('details[open]').innerText()).toMatch(/^200.*PUT \S+\?identifier=.*"cancelled"/s);

  await press(sas, 'SOS Médecins');
  await sas.getByRole('link', { name: '18:20' }).last().click();
  await press(sas, 'Réserver');
  await expect.poll(async () => (await received())[0]).toMatch(/18:20 Confirmé\s+SOS Médecins/);
});

test('a regulator is provisioned, accepts the terms once, lands on the slot, and is out once withdrawn', async () => {
  const { context, page } = await newDesk();
  const person = somebody();
  await page.goto(demo.url);
  await press(page, 'Créer un régulateur');
  await fill(page, person);
  await arrive(page, await demo.account(person));
  expect(page.url()).toBe(SLOT);
  for (const text of [nameOf(person), 'Régulateur SAS', 'Cabinet Rive & Coteau', '11:00']) {
    expect(await words(page)).toContain(text);
  }

  const shown = [];
  page.on('framenavigated', (frame) => shown.push(frame.url()));
  await clickSlot(page);
  expect(shown).toEqual([`${demo.url}/`, SLOT]);

  const sas = await context.newPage();
  await sas.goto(demo.url);
  await press(sas, `Retirer ${nameOf(person)}`);
  await page.reload();
  expect(page.url()).toBe(LOGIN);
  await clickSlot(page);
  expect(await page.getByRole('alert').innerText()).toMatch(/a retiré votre accès.*Référence.*[\da-f]{12}/s);
});

test('under --idp-connect psc, a password login is refused and a Pro Santé Connect one passes', async () => {
  const strict = await startDemo(['--port', '0', '--idp-connect', 'psc']);
  const [{ page }, account, at] = [await newDesk(), await strict.create(), gestures(strict)];
  await at.sitDown(page, account, 'Mot de passe');
  await at.clickSlot(page);
  expect(page.url()).toContain('/login?sas_error=psc-required&sas_ref=');
  expect(await page.getByRole('alert').innerText()).toContain('avec Pro Santé Connect');

  await at.sitDown(page, account);
  await at.clickSlot(page);
  await press(page, 'Accepter');
  expect(await words(page)).toContain('Régulateur SAS');
});

test('the SAS, then Pro Santé Connect directly: one account, with the role only the first time', async () => {
  const { page, account } = await atTheAgenda();
  expect(await words(page)).toMatch(new RegExp(`Régulateur SAS.*${account.id}`, 's'));

  await page.goto(LOGIN);
  await press(page, 'S’identifier avec Pro Santé Connect');
  await page.getByRole('combobox').selectOption(account.id);
  await press(page, 'S’identifier');
  await page.goto(SLOT);
  expect(await words(page)).toMatch(new RegExp(`Sans habilitation SAS.*${account.id}`, 's'));
  expect(await page.getByRole('button', { name: 'Réserver' }).count()).toBe(0);

  await press(page, 'Se déconnecter');
  await press(page, 'Se déconnecter');
  expect(page.url()).toContain('/realms/esante-wallet/protocol/openid-connect/logout');
  await press(page, 'Fermer cette session');
  expect(page.url()).toContain(LOGIN);
});

test('tabs opened at once each land on their own slot, at a first login and at a later one', async () => {
  const { context, page } = await newDesk();
  await sitDown(page, await demo.create());
  const tabs = await Promise.all(demo.slots.map(() => context.newPage()));
  const openAll = () => Promise.all(tabs.map((tab, index) => tab.goto(demo.slots[index])));

  await openAll();
  for (const tab of tabs) await press(tab, 'Accepter');
  expect(tabs.map((tab) => tab.url())).toEqual(demo.slots.map(withoutOrigin));
  await openAll();
  expect(tabs.map((tab) => tab.url())).toEqual(demo.slots.map(withoutOrigin));
});

test('Back, after the terms, shows no error and leads out to the SAS', async () => {
  const { page } = await atTheAgenda();
  await page.goBack();
  expect(page.url()).toBe(SLOT);
  await page.goBack();
  expect(page.url()).toBe(`${demo.url}/`);
});

test('on a shared workstation, whoever is logged in to the SAS now takes over, even if refused', async () => {
  const { context, page: oldTab, account: first } = await atTheAgenda();
  const [page, second] = [await context.newPage(), await demo.create()];
  await arrive(page, second);
  await oldTab.reload();
  expect(await words(oldTab)).toContain(nameOf(second));
  expect(await words(oldTab)).not.toContain(nameOf(first));

  await sitDown(page, { id: 'stranger' });
  await clickSlot(page);
  expect(page.url()).toContain('sas_error=not-provisioned');
  await oldTab.reload();
  expect(oldTab.url()).toBe(LOGIN);
});

test('declined terms give no session', async () => {
  const { page } = await newDesk();
  await sitDown(page, await demo.create());
  await clickSlot(page);
  await press(page, 'Refuser');
  expect(page.url()).toContain('sas_error=terms-declined');
  await page.goto(SLOT);
  expect(page.url()).toBe(LOGIN);
});

test("without JavaScript: the terms, then a logout that Back does not undo and that spares the SAS's session", async () => {
  const { page } = await atTheAgenda({ javaScriptEnabled: false });
  expect(page.url()).toBe(SLOT);
  await press(page, 'Se déconnecter');
  expect(page.url()).toBe(`${demo.webUrl}/logout`);
  await press(page, 'Se déconnecter');
  await page.goBack();
  await page.goBack();
  expect(page.url()).toBe(LOGIN);

  await clickSlot(page);
  expect(page.url()).toBe(SLOT);
});
