import { join } from 'node:path';
import { expect, test } from 'vitest';
import { accessibilityFaults, gestures, press, startChromium } from '../support/chromium.js';
import { somebody, startDemo } from '../support/demo.js';

const [demo, newDesk] = [await startDemo(), await startChromium()];
const { fill, sitDown, clickSlot } = gestures(demo);
const SIZES = { phone: { width: 320, height: 640 }, desktop: { width: 1200, height: 760 } };

/** Checks the page that is open. With TEST_SCREENSHOTS set to a folder, it saves its pictures there. */
async function inspect({ page, violations }, name, heading) {
  expect(await page.locator('h1').innerText(), name).toContain(heading);
  for (const [size, viewport] of Object.entries(SIZES)) {
    await page.setViewportSize(viewport);
    const width = await page.evaluate('document.documentElement.scrollWidth');
    expect.soft(width, `${name} on a ${size}`).toBeLessThanOrEqual(viewport.width);
    const folder = process.env.TEST_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}-${size}.png`), fullPage: true });
  }
  expect.soft(violations.splice(0), name).toEqual([]);
  expect.soft(await accessibilityFaults(page), name).toEqual([]);
}

test("the sandbox's pages pass axe and their CSP, and fit a phone", async () => {
  const desk = await newDesk();
  const { page } = desk;
  await page.goto(demo.url);
  await inspect(desk, 'home', 'Plateforme SAS simulée');
  await press(page, 'Créer un régulateur');
  await inspect(desk, 'new-regulator', 'Nouveau régulateur');
  await fill(page, somebody({ email: 'maelle.kerouan@samu.example' }));
  await inspect(desk, 'refused-regulator', 'Nouveau régulateur');
  await fill(page, somebody());
  await press(page, 'Pro Santé Connect');
  await inspect(desk, 'home-in-use', 'Plateforme SAS simulée');
  await press(page, /^CPTS$/);
  await inspect(desk, 'home-cpts', 'Plateforme SAS simulée');
  await press(page, 'SOS Médecins');
  await page.getByLabel('SIRET').fill(',');
  await press(page, 'Rechercher');
  await inspect(desk, 'home-search-refused', 'Plateforme SAS simulée');
  await press(page, 'Quitter le poste');
  await press(page, 'Modifier Idris Benhaïm');
  await inspect(desk, 'edit-regulator', 'Modifier un régulateur');
  await clickSlot(page);
  await inspect(desk, 'sas-login', 'Connexion au SAS simulé');
  await page.goto(`${demo.url}/realms/sas/protocol/openid-connect/auth`);
  await inspect(desk, 'provider-error', 'Demande sans suite');
  await page.goto(`${demo.url}/nowhere`);
  await inspect(desk, 'sandbox-404', 'Page introuvable');
});

test("the gateway's pages, and those on the way, pass axe and their CSP, and fit a phone", async () => {
  const [desk, account] = [await newDesk(), await demo.create()];
  const { page } = desk;
  await sitDown(page, account);
  await clickSlot(page);
  await inspect(desk, 'gateway-terms', 'Conditions générales');
  await press(page, 'Accepter');
  await inspect(desk, 'agenda', 'Prise de rendez-vous');
  await press(page, 'Réserver');
  await inspect(desk, 'agenda-booked', 'Prise de rendez-vous');
  await page.goto(demo.url);
  await inspect(desk, 'home-booked', 'Plateforme SAS simulée');
  await press(page, 'Ouvrir l’agenda');
  await inspect(desk, 'agenda-all', 'Prise de rendez-vous');

  await page.goto(`${demo.appUrl}/login/psc`);
  await inspect(desk, 'psc-login', 'Pro Santé Connect simulé');
  await page.getByRole('combobox').selectOption(account.id);
  await press(page, 'S’identifier');
  await inspect(desk, 'agenda-without-role', 'Prise de rendez-vous');
  await press(page, 'Se déconnecter');
  await inspect(desk, 'gateway-logout', 'Déconnexion');
  await press(page, 'Se déconnecter');
  await inspect(desk, 'psc-logout', 'Déconnexion du fournisseur');
  await page.goto(`${demo.webUrl}/nowhere`);
  await inspect(desk, 'gateway-error', 'Page introuvable');
});

test("the example app's own pages pass axe and their CSP, and fit a phone", async () => {
  const desk = await newDesk();
  const { page } = desk;
  await page.goto(`${demo.webUrl}/callback`);
  await inspect(desk, 'login-refused', 'Connexion');
  await press(page, 'Mot de passe oublié');
  await inspect(desk, 'forgotten-password', 'Mot de passe oublié');
  await page.getByLabel('Adresse électronique').fill('idris.benhaim@samu.example');
  await press(page, 'Recevoir un lien');
  await inspect(desk, 'login', 'Connexion');
  await page.goto(demo.url);
  await inspect(desk, 'home-with-mail', 'Plateforme SAS simulée');
  await press(page, 'Choisir un nouveau mot de passe');
  await inspect(desk, 'new-password', 'Nouveau mot de passe');
  await page.goto(`${demo.appUrl}/terms`);
  await inspect(desk, 'terms', 'Conditions générales');
  await page.goto(`${demo.appUrl}/nowhere`);
  await inspect(desk, 'app-404', 'Page introuvable');
});

test('these checks do see a fault: an image with no text, and a style that the CSP forbids', async () => {
  const { page, violations } = await newDesk();
  await page.goto(`${demo.webUrl}/logout`);
  await page.evaluate(
    `document.querySelector('main').insertAdjacentHTML('beforeend', '<img style="width:9px">')`,
  );
  await expect.poll(() => violations).not.toEqual([]);
  expect(await accessibilityFaults(page)).toEqual([expect.stringContaining('image-alt')]);
});
