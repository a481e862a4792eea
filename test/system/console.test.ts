// The console in Chromium. TEST_SCREENSHOTS names a folder that gets a picture of each page.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { recordEvents } from '../../src/domain/events/events.js';
import { DAY } from '../../src/platform/clock.js';
import { examineRunning } from '../../src/tools/doctor/doctor.js';
import { booking, outcomeOf, standInSas } from '../support/appointments.js';
import { accessibilityFaults, press, startChromium } from '../support/chromium.js';
import { CONSOLE, fiveCauses, newLink, someone } from '../support/console.js';
import { startLogins } from '../support/login.js';
import { scratchFolder } from '../support/scratch.js';
import { webhookReceiver } from '../support/webhook-receiver.js';

const logo = join(scratchFolder(), 'logo.svg');
writeFileSync(
  logo,
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 20"><circle cx="10" cy="10" r="10" fill="#0a7d6b"/><path d="M10 5v10M5 10h10" stroke="#fff" stroke-width="3"/></svg>',
);
const support = { phone: '01 99 00 12 34', email: 'aide@editor.example', url: 'https://editor.example/aide' };
const app = await (await webhookReceiver(({ data }) => (data.active === false ? 503 : 204))).start();
const sas = await standInSas({ behave: () => ({ status: 422, body: outcomeOf('Unknown practitioner') }) });
const world = await startLogins({
  ...CONSOLE,
  examine: examineRunning,
  login: { idpConnect: 'psc' },
  app: { webhook: app.config, branding: { name: 'Agenda Santé', logo, support } },
  sas: { 'sas-integration': { appointments: sas.config } },
});

await world.store.chainWith(world.config).write(async (tx) => {
  for (const [back, logins] of [31, 44, 29, 25, 27, 24, 30, 38, 47, 28, 26, 23, 33].entries()) {
    const event = (type) => ({ type, data: { provider: 'sas-integration' } });
    const events = [...Array(logins).fill('login.succeeded'), ...Array(logins % 4).fill('login.refused')];
    await recordEvents(tx, { time: new Date(Date.now() - (13 - back) * DAY) }, ...events.map(event));
  }
  const data = { environment: 'sas-integration', path: 'agendas[2].slots[7].end', cause: 'is before start' };
  await recordEvents(tx, { time: new Date() }, { type: 'slots.dropped', data });
});
const people = await fiveCauses(world);
await world.api('/appointments/rdv-2041', { method: 'PUT', body: booking(people.pinned.id) });

const newDesk = await startChromium();
const origin = world.addresses.console;

async function enter(options = {}, holder = {}) {
  const desk = await newDesk(options);
  await desk.page.goto(await newLink(world, holder));
  await press(desk.page, /Ouvrir la console|Open the console/);
  return desk;
}

async function search(page, text) {
  await page.getByRole('searchbox').fill(text);
  await press(page, /Rechercher|Search/);
}

test('without JavaScript, a surname leads to each of the five causes in two clicks', async () => {
  const { page } = await enter({ javaScriptEnabled: false });
  for (const [surname, sentence] of [
    ['Lefèvre', /ne peut pas se connecter.*jamais transmis.*gestionnaire SAS/],
    ['benoit', /Malik Benoît ne peut pas se connecter.*a retiré son accès.*gestionnaire SAS/],
    ["N'DIAYE", /Awa N’Diaye ne peut pas se connecter.*votre équipe a suspendu/],
    ['Le Goff', /Yann Le Goff ne peut pas se connecter.*lié à un autre utilisateur.*délier/],
    ['muller', /Zoé Müller ne peut pas se connecter avec un mot de passe.*Pro Santé Connect/],
  ]) {
    await page.goto(origin);
    await search(page, surname);
    await Promise.all([page.waitForEvent('load'), page.getByRole('table').getByRole('link').click()]);
    expect(await page.locator('.sentence').innerText()).toMatch(sentence);
  }
});

test('without JavaScript, an action is confirmed, and the session ends on request', async () => {
  const person = await someone(world, 'Léa', 'Petit', 'lea.petit@samu.example').push();
  const { page } = await enter({ javaScriptEnabled: false, locale: 'en-GB' });
  await page.goto(origin + person.page);
  await press(page, 'Suspend');
  await press(page, 'Suspend');
  expect(await page.getByRole('status').innerText()).toBe('The account is suspended.');
  await press(page, 'Français');
  await press(page, 'Lever la suspension');
  await press(page, 'Lever la suspension');
  expect(await page.locator('.sentence').innerText()).toBe('Léa Petit peut se connecter.');
  await press(page, 'Quitter la console');
  expect((await page.goto(origin + person.page)).status()).toBe(401);
});

test('names that hold HTML or a formula stay text', async () => {
  const [given, family] = ['=1+2"><b id=x>', '</title><img src=x onerror=alert(1)> Piège'];
  const operator = '<script>alert(2)</script>';
  const person = await someone(world, given, family, 'piege@samu.example').push();
  const { page, violations } = await enter({}, { operator });
  const staysText = async (text = `${given} ${family}`) => {
    expect(await page.locator('body').innerText()).toContain(text);
    expect(await page.locator('main img, script, #x').count()).toBe(0);
  };
  await search(page, family);
  await staysText();
  await page.goto(`${origin}/actions/suspend?target=${person.id}`);
  await staysText();
  await press(page, 'Suspendre');
  await staysText(operator);
  expect(await page.title()).toContain(family);
  for (const path of ['/events?show=operators', '/deliveries']) {
    await page.goto(origin + path);
    await staysText();
  }
  expect(violations).toEqual([]);
});

test.each([
  ['desktop', { viewport: { width: 1280, height: 800 } }],
  ['phone', { viewport: { width: 360, height: 740 }, locale: 'en-GB' }],
  ['dark', { viewport: { width: 820, height: 800 }, colorScheme: 'dark' }],
])(
  'every page passes axe, fits its width and breaks no CSP: %s',
  { timeout: 400_000 },
  async (look, options) => {
    const { page, violations } = await newDesk(options);
    const faults = [];
    async function visit(name, url) {
      await page.goto(new URL(url, origin).href);
      const folder = process.env.TEST_SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `${look}-${name}.png`), fullPage: true });
      if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
        faults.push(`${name} overflows`);
      if (await page.evaluate('[...document.images].some((image) => !image.naturalWidth)'))
        faults.push(`${name} lacks an image`);
      faults.push(...(await accessibilityFaults(page)).map((fault) => `${name}: ${fault}`));
    }
    await visit('link', await newLink(world));
    await press(page, /Ouvrir la console|Open the console/);
    const [{ id: withdrawal }] = await world.events('account.deactivated');
    const pages = {
      home: '/',
      pinned: people.pinned.page,
      deliveries: '/deliveries',
      skip: `/actions/skip?target=${withdrawal}`,
      ...(look !== 'dark' && {
        results: '/search?q=le',
        nobody: '/search?q=personne',
        suspended: people.suspended.page,
        unknown: `/person?name=${people.unknown.email}`,
        events: '/events?show=all',
        missing: '/nowhere',
        regulator: `${world.webUrl}/logout`,
      }),
    };
    for (const [name, path] of Object.entries(pages)) await visit(name, path);
    await page.context().clearCookies();
    await visit('closed', '/');
    expect({ faults, violations }).toEqual({ faults: [], violations: [] });
  },
);
