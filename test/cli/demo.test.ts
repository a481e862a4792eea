import { existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { reservePorts } from '../../src/tools/sandbox/ports.js';
import { Browser } from '../support/browser.js';
import { modulesOfServe, run, saveConfig } from '../support/cli.js';
import { startDemo } from '../support/demo.js';
import { prepareGateway } from '../support/gateway.js';
import { freePort, scratchFolder, serve } from '../support/scratch.js';

test('it replays the fixtures, prints nothing stray, and leaves nothing after Ctrl-C', async () => {
  const taken = await serve(createServer());
  const demo = await startDemo(['--port', String(taken)]);
  expect(demo.url).not.toContain(`:${taken}`);
  const statuses = [...demo.output().matchAll(/\.json +PUT (\d+)/g)].map(([, status]) => Number(status));
  expect(statuses).toEqual([201, 201, 200, 200, 201, 200, 400]);

  const browser = new Browser();
  await demo.sitDown(browser, await demo.account({ email: 'maelle.kerouan@samu.example' }));
  expect((await demo.clickSlot(browser)).text).toContain('Maëlle Kerouan');
  const listeners = [demo.config.fhir, demo.config.web, demo.config.api];
  expect(listeners.map(({ listen }) => listen.split(':')[0])).toEqual(Array(3).fill('127.0.0.1'));

  expect(await demo.stop('SIGINT')).toBe(0);
  expect(demo.output()).toMatch(/^Starting.*removes its files\.\n$/s);
  expect(demo.output()).not.toMatch(/warning|notice|"level"/i);
  expect(existsSync(demo.folder)).toBe(false);
});

test("it follows the paths and secrets of an editor's own app, and --idp-connect", async () => {
  const received = [];
  const app = createServer((request, response) => response.end(String(received.push(request.url))));
  const origin = `http://127.0.0.1:${await serve(app)}`;
  const env = { SAS_API_TOKEN: 'the-token-of-the-last-run', SAS_WEBHOOK_SECRET: `whsec_${'B'.repeat(32)}` };
  const paths = ['--handoff-path', '/enter', '--login-path', '/signin', '--webhook-path', '/events'];
  const demo = await startDemo(
    ['--port', '0', '--idp-connect', 'psc', '--app', `${origin}/book?tenant=7`, ...paths],
    { env },
  );
  for (const [name, value] of Object.entries(env)) expect(demo.output()).toContain(`export ${name}=${value}`);
  expect(demo.slots[0]).toContain(`${origin}/book?tenant=7&slot=`);
  await expect.poll(() => received).toContain('/events');

  const [account, browser] = [await demo.create(), new Browser()];
  const logIn = () =>
    browser.follow(`${demo.webUrl}/login?${new URLSearchParams({ return_to: demo.slots[0] })}`);
  await demo.sitDown(browser, account, 'password');
  expect((await logIn()).url).toContain(`${origin}/signin?sas_error=psc-required`);
  await demo.sitDown(browser, account, 'psc');
  expect((await browser.submit(await logIn(), { decision: 'accept' })).url).toContain(
    `${origin}/enter?ticket=`,
  );
});

test('a start that fails names the cause, and leaves no folder', async () => {
  const TMPDIR = scratchFolder();
  const args = ['demo', '--port', '0', '--app', `http://127.0.0.1:${await freePort()}`];
  const { code, stderr } = await run(args, { env: { TMPDIR, SAS_API_TOKEN: 'short' } });
  expect([code, stderr]).toEqual([1, expect.stringContaining('api.token')]);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test.each([
  [['--idp-connect', 'card'], 'any, psc'],
  [['--port', '70000'], '0 to 65530'],
  [['--app', 'localhost:3000'], 'a URL on this machine'],
  [['--app', 'https://app.editor.example', '--help'], 'a URL on this machine'],
  [['--login-path', 'signin'], 'starts with /'],
  [['--no-webhooks'], 'need --app'],
  [['--slots-path', '/slots'], 'need --app'],
  [['--practitioner', '123'], 'an RPPS or ADELI number'],
])('%j is wrong use', async (args, cause) => {
  expect(await run(['demo', ...args])).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});

test('the first port is kept when it is free, and only a taken one is replaced', async () => {
  const first = await freePort();
  await serve(createServer(), first + 2).catch(() => 'already taken, which does as well');
  const { ports, release } = await reservePorts(first);
  release();
  expect(ports.sandbox).toBe(first);
  expect(ports.web).not.toBe(first + 2);
  expect(new Set(Object.values(ports)).size).toBe(6);
});

test('serve loads neither the sandbox, nor oidc-provider, nor an example', async () => {
  const loaded = (await modulesOfServe(saveConfig(await prepareGateway()))).join('\n');
  expect(loaded).toContain('/dist/gateway.js');
  expect(loaded).not.toMatch(/\/dist\/tools\/|\/oidc-provider\/|\/examples\/editor-app\//);
  expect(loaded).not.toMatch(/\/dist\/(doors|domain)\/console\//);
});
