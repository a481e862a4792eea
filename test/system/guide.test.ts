// The French guide's commands, taken from the page and run in an empty folder beside the package file.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/platform/package.js';
import { GROUPS } from '../../src/tools/qa/check/groups.js';
import { Browser } from '../support/browser.js';
import { slotLinksOf, somebody, wordsOf } from '../support/demo.js';
import { send } from '../support/http.js';
import { copyCheckout, execute, INSTALL_TIMEOUT, installEnvironment } from '../support/packaging.js';
import { freePort, later, scratchFolder } from '../support/scratch.js';

const blocksOf = (page, language) =>
  [...readFileSync(packagePath(page), 'utf8').matchAll(/^```(\w+)\n([^]*?)^```/gm)]
    .filter(([, kind]) => kind === language)
    .map(([, , text]) => text);
const COMMANDS = blocksOf('docs/guide.fr.md', 'sh');
const [install, serve, app, sandbox, check, preprod, doctor, prod, ...notRun] = COMMANDS;
const ADDON = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';

const beside = scratchFolder();
const cwd = join(beside, 'empty');
const { env } = await installEnvironment();

// The one departure from the page: its ports are moved to free ones.
const ports = {};
for (const port of [3000, 8080, 8400, 8405, 8443, 9090]) ports[port] = await freePort();
const moved = (text) => text.replace(/(?<=(?:localhost|127\.0\.0\.1):)\d+/g, (port) => ports[port] ?? port);
const edit = (file, change) => writeFileSync(join(cwd, file), change(readFileSync(join(cwd, file), 'utf8')));
const type = (commands, more = {}) =>
  execute('sh', ['-ec', moved(commands)], { cwd, env: { ...env, ...more } });

/** A terminal of its own, closed with all that it started. */
async function openTerminal(command, ready) {
  const child = spawn('sh', ['-ec', moved(command)], {
    cwd,
    env: { ...env, PORT: ports[3000] },
    detached: true,
  });
  const closed = once(child, 'close');
  later(() => (child.exitCode === null && process.kill(-child.pid), closed));
  let output = '';
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => (output += chunk).includes(ready) && resolve());
    }
    closed.then(() => reject(new Error(`${command} stopped:\n${output}`)), reject);
  });
}

test('the English guide has the same commands and the same JSON, and no command goes untried', () => {
  expect(blocksOf('docs/guide.md', 'sh')).toEqual(COMMANDS);
  expect(blocksOf('docs/guide.md', 'json')).toEqual(blocksOf('docs/guide.fr.md', 'json'));
  expect(notRun).toEqual([]);
});

// package.test.ts builds the package and compiles SQLite. Here, the checkout's own builds stand for both.
test('it installs', { timeout: INSTALL_TIMEOUT }, async () => {
  const checkout = await copyCheckout();
  cpSync(packagePath('dist'), join(checkout, 'dist'), { recursive: true });
  await execute('sh', ['-ec', `npm pkg delete scripts.prepare; npm pack --pack-destination "$0"`, beside], {
    cwd: checkout,
    env,
  });
  mkdirSync(cwd);
  // Should the install fail, npx must not look for that name in a registry.
  env.npm_config_yes = 'false';
  const printed = await type(install, { npm_config_ignore_scripts: 'true', npm_config_audit: 'false' });
  expect(printed).toContain('app.env');
  cpSync(packagePath(ADDON), join(cwd, ADDON));
  for (const file of ['sas-gateway.yaml', 'app.env']) edit(file, moved);
});

test(
  'a regulator books in the PHP example, and check passes every group',
  { timeout: INSTALL_TIMEOUT },
  async () => {
    await openTerminal(serve, '"msg":"ready"');
    await openTerminal(app, 'started');
    await openTerminal(sandbox, moved('Open the sandbox: http://127.0.0.1:8400'));

    const [url, browser] = [moved('http://127.0.0.1:8400'), new Browser()];
    const home = await browser.follow(`${url}/regulators`, { form: somebody() });
    const [, regulator] = /href="\/regulators\/(.+?)"/.exec(home.text);
    await browser.follow(`${url}/login`, { form: { regulator, method: 'psc' } });
    const agenda = await browser.submit(await browser.follow(slotLinksOf(home)[0]), { decision: 'accept' });
    await browser.follow(agenda.url, { form: { status: 'booked' } });
    await expect
      .poll(async () => wordsOf(await send(url, '/')), { interval: 500 })
      .toContain('Confirmé Praticien');
    await browser.request(`${url}/regulators/${regulator}/withdraw`, { form: {} });
    expect((await browser.request(agenda.url)).location).toMatch(/\/login$/);

    const { verdict, results } = JSON.parse(await type(`${check.trim()} --json`));
    expect(results.filter(({ outcome, warnings }) => outcome !== 'passed' || warnings)).toEqual([]);
    expect(new Set(results.map(({ group }) => group))).toEqual(new Set(Object.keys(GROUPS)));
    expect(verdict).toBe('passed');
  },
);

test("the JSON that the app is told to send is valid, with nothing that ANS's kit would miss", async () => {
  const [, , agendas, , appointment] = blocksOf('docs/guide.fr.md', 'json');
  writeFileSync(join(cwd, 'agendas.json'), moved(agendas));
  writeFileSync(join(cwd, 'appointment.json'), appointment);
  const printed = await type('npx sas-gateway validate agendas.json appointment.json');
  expect(printed).toContain('2 valid');
  expect(printed).not.toContain('warning');
});

test("with the certificates and ANS's values, doctor finds no fault in the acceptance's configuration", async () => {
  await type(preprod);
  // This configuration names the real SAS.
  expect(doctor).toContain('--offline');
  await expect(type(doctor)).rejects.toThrow('SAS_CLIENT_ID');

  for (const name of ['preprod/certs/server', 'preprod/certs/client']) {
    await type(
      `openssl x509 -req -in ${name}.csr -key ${name}.key -copy_extensions copy -days 365 -out ${name}.pem`,
    );
  }
  edit('preprod/sas-gateway.yaml', (text) => text.replace(/^( *)# (?= *[a-z][A-Za-z]*:)/gm, '$1'));
  const printed = await type(doctor, {
    SAS_CN: 'aggregator',
    SAS_OU: '318751275100020',
    SAS_CLIENT_ID: 'editor',
    SAS_CLIENT_SECRET: 'a-secret-given-by-ans',
    SAS_APPOINTMENTS_URL: 'https://127.0.0.1:1/fhir',
  });
  for (const line of ['/sas/callback', '/fhir/Slot', '127.0.0.1:1/fhir']) expect(printed).toContain(line);
});

test('production gets its own CAs, and takes a repeated POST', async () => {
  await type(prod);
  const written = readFileSync(join(cwd, 'prod/sas-gateway.yaml'), 'utf8');
  expect(written).toMatch(/ca: \[igc-sante\][^]*duplicateCreate: replay[^]*\n {2}sas-prod:/);
});
