import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { AxeBuilder } from '@axe-core/playwright';
import { chromium } from 'playwright-core';
import { later } from './scratch.js';

/** Chromium from the PATH. Each `newDesk()` is a workstation of its own, with one tab open. */
export async function startChromium() {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
  if (!executablePath) throw new Error('This test needs chromium on the PATH.');
  const browser = await chromium.launch({
    executablePath,
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
      '--disable-gpu',
      '--no-first-run',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1',
    ],
  });
  later(() => browser.close());

  return async function newDesk(options = {}) {
    const context = await browser.newContext({ locale: 'fr-FR', ...options });
    later(() => context.close());
    context.setDefaultTimeout(60_000);
    /** What Chromium reported of a Content-Security-Policy, in any tab. */
    const violations = [];
    context.on('console', (message) => {
      if (/Content.Security.Policy/i.test(message.text())) violations.push(message.text());
    });
    return { context, violations, page: await context.newPage() };
  };
}

/** axe's findings, best practices included, each with where it is. */
export async function accessibilityFaults(page) {
  const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
  return violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`);
}

/** Clicks a button or link, and waits for the page that it leads to. */
export async function press(page, name) {
  const target = page.getByRole('button', { name }).or(page.getByRole('link', { name }));
  await Promise.all([page.waitForEvent('load'), target.click()]);
}

/** What a regulator does in the sandbox's pages. */
export function gestures(demo) {
  const nameOf = ({ givenName, familyName }) => `${givenName} ${familyName}`;
  return {
    nameOf,
    async fill(page, { givenName, familyName, email, nationalId }) {
      await page.getByLabel('Prénom').fill(givenName);
      await page.getByLabel('Nom', { exact: true }).fill(familyName);
      await page.getByLabel('Adresse électronique').fill(email);
      await page.getByLabel('Identifiant national').fill(nationalId);
      await press(page, 'Transmettre');
    },
    async sitDown(page, account, method = 'Pro Santé Connect') {
      await page.goto(demo.url);
      if (await page.getByText('Quitter le poste').isVisible()) await press(page, 'Quitter le poste');
      await page.getByRole('combobox').selectOption(account.id);
      await press(page, method);
    },
    async clickSlot(page) {
      await page.goto(demo.url);
      const slot = page.getByRole('link', { name: 'Dr Paul N’Diaye' }).first();
      await Promise.all([page.waitForEvent('load'), slot.click()]);
    },
  };
}
