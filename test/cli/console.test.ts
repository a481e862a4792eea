import { expect, test } from 'vitest';
import { Browser } from '../support/browser.js';
import { run, saveConfig, spawnServe } from '../support/cli.js';
import { CONSOLE } from '../support/console.js';
import { linksOf, startDemo, wordsOf } from '../support/demo.js';
import { prepareGateway, startTestGateway } from '../support/gateway.js';

test("console link opens serve's console, and console revoke closes it", async () => {
  const cwd = saveConfig(await prepareGateway(CONSOLE));
  const { addresses } = await spawnServe(cwd);
  const { stdout } = await run(['console', 'link', '--operator', 'Inès', '--read-only'], { cwd });
  expect(stdout).toMatch(new RegExp(`^${addresses.console}/enter\\?token=\\w{64}\\n$`));
  const browser = new Browser();
  expect(wordsOf(await browser.submit(await browser.request(stdout.trim())))).toMatch(
    /reads and writes.*Inès Lecture seule/,
  );
  expect(await run(['console', 'revoke', '--operator', 'Ines'], { cwd })).toMatchObject({ code: 1 });
  await run(['console', 'revoke', '--operator', 'Inès'], { cwd });
  expect((await browser.request(addresses.console)).status).toBe(401);
});

test('with no console block there is no listener, and console link says what to add', async () => {
  const gateway = await startTestGateway();
  expect(gateway.addresses).not.toHaveProperty('console');
  const { code, stderr } = await run(['console', 'link'], { cwd: saveConfig(gateway) });
  expect([code, stderr]).toEqual([1, expect.stringContaining('The console is off. Add')]);
});

test('the demo links to its console', async () => {
  const [{ url }, browser] = [await startDemo(), new Browser()];
  expect(linksOf(await browser.request(url))).toContain('/console');
  expect(wordsOf(await browser.submit(await browser.follow(`${url}/console`)))).toMatch(
    /Vue d’ensemble.*Démo/,
  );
});
