import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { progressBar } from '../../src/cli/print/qa-report.js';
import { packagePath } from '../../src/platform/package.js';
import { CLI, run, saveConfig, spawnServe } from '../support/cli.js';
import { prepareGateway, startTestGateway } from '../support/gateway.js';
import { practitioner } from '../support/practitioners.js';
import { connectionTo, flagsFor, otherIdentity, startReceiver } from '../support/receiver.js';
import { freePort, later, scratchFolder } from '../support/scratch.js';

const FIXTURE = packagePath('examples/fixtures/01-creation-with-national-id.json');

test('after init, serve, replay, validate and check work with no flags', async () => {
  const cwd = scratchFolder();
  expect(await run(['init'], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('sas-gateway serve'),
  });
  const path = join(cwd, 'sas-gateway.yaml');
  const ports = readFileSync(path, 'utf8')
    .replaceAll(':8443', `:${await freePort()}`)
    .replace(':9090', ':0');
  writeFileSync(path, ports);
  await spawnServe(cwd);

  const first = await run(['replay'], { cwd });
  expect(first).toMatchObject({ code: 0, stderr: '' });
  expect(first.stdout).toMatch(/^(accepted +fixtures\/0\d.*PUT 20[01] .*\n){6}6 accepted\.\n$/);
  const again = await run(['replay', '--json', '--config', path], { cwd: scratchFolder() });
  expect(JSON.parse(again.stdout)).toMatchObject({ ok: true, summary: { accepted: 6 } });
  expect((await run(['validate', 'fixtures'], { cwd })).code).toBe(0);

  const passed = await run(['check'], { cwd });
  expect([passed.code, passed.stdout.match(/FAILED/)]).toEqual([0, null]);
});

test('with duplicateCreate: replay, check fails the repeated POST alone, and names the setting', async () => {
  const port = await freePort();
  const url = `https://localhost:${port}/fhir`;
  await startTestGateway({ fhir: { listen: `127.0.0.1:${port}`, baseUrl: url } });
  const check = await run(['check', ...flagsFor(connectionTo(url))]);
  expect(check.code).toBe(1);
  expect(check.stdout.match(/^\S+(?= +FAILED)/gm)).toEqual(['3']);
  expect(check.stdout).toMatch(/> POST https:[^]*< 200[^]*set fhir.duplicateCreate: reject/);
});

test('with all four flags, check needs no configuration, and writes JSON and JUnit', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'sas-gateway.yaml'), 'broken: [');
  const { connection } = await startReceiver();
  const { cert, key } = await otherIdentity('foreign', { issuer: undefined });
  const bad = ['--bad-cert', cert, '--bad-key', key];
  const { code, stdout } = await run(
    ['check', ...flagsFor(connection), ...bad, ...bad, '--json', '--junit', 'out/check.xml'],
    { cwd },
  );
  expect([code, JSON.parse(stdout).summary]).toEqual([0, { passed: 25 }]);
  expect(readFileSync(join(cwd, 'out/check.xml'), 'utf8')).toContain('tests="25" failures="0" errors="0"');
});

test('the configuration fills in only the flags that are missing', async () => {
  const qa = { cert: 'certs/client.pem', key: 'certs/client.key', ca: 'certs/ca.pem' };
  const fhir = { baseUrl: `https://127.0.0.1:${await freePort()}/fhir` };
  const cwd = saveConfig(await prepareGateway({ qa, fhir }));
  const { connection, calls } = await startReceiver();
  const { cert, key } = await otherIdentity('foreign', { issuer: undefined });
  const replay = (...flags) =>
    run(['replay', FIXTURE, '--url', `${connection.url}/Practitioner`, ...flags], { cwd });
  expect((await replay('--method', 'post')).stdout).toContain('POST 201');
  expect(await replay('--cert', cert, '--key', key)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('PUT 403'),
  });
  expect(calls).toHaveLength(2);
});

test('Ctrl-C ends check once its accounts are withdrawn', async () => {
  const receiver = await startReceiver({
    // The request is held until the command has heard the signal.
    before: async ({ number }) =>
      void (number === 3 && child.kill('SIGINT') && (await once(child.stderr, 'data'))),
  });
  const child = spawn(process.execPath, [CLI, 'check', ...flagsFor(receiver.connection)]);
  later(() => child.kill('SIGKILL'));
  const [stdout, [code]] = await Promise.all([text(child.stdout), once(child, 'close')]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/cleanup +passed[^]*Not run: interrupted/);
  expect(receiver.accounts.map(({ active }) => active)).toEqual([false, false, false]);
});

test('validate goes on after a bad file, fails the run, and keeps names as text', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, '1.json'), '{\n  "active": true,\n}');
  writeFileSync(join(cwd, '2.json'), JSON.stringify(practitioner({ family: '\x1b[2J' })));
  const { code, stdout } = await run(['validate', '.'], { cwd });
  expect(code).toBe(1);
  expect(stdout).toMatch(/^unreadable +1.json:3:1 .*\n.* 2.json .*\n.*1 unreadable/);
  expect(stdout).not.toContain('\x1b');
});

test.each([
  [['replay'], 'give --url'],
  [['check', '--url', 'https://127.0.0.1:1/fhir'], 'give --cert and --key'],
  [['replay', '--url', 'localhost:8443'], 'Give a base URL'],
  [['check', '--timeout', 'soon'], 'number of seconds'],
  [['check', '--bad-cert', 'a.pem'], 'one --bad-key for each'],
  [['validate', '--encoding', 'base64', '.'], 'Give a code page'],
])('%j is wrong use', async (args, message) => {
  expect(await run(args, { cwd: scratchFolder() })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test.each([
  [true, [`\r[${'#'.repeat(12)}${'-'.repeat(12)}] 2/4`, '\r\x1b[K']],
  [false, []],
])('the progress bar waits for a long run, and for a terminal (%s)', (isTTY, expected) => {
  const written = [];
  let now = 0;
  const bar = progressBar({ isTTY, write: (chunk) => written.push(chunk) }, () => now);
  bar.show(1, 4);
  bar.clear();
  now = 1000;
  bar.show(2, 4);
  bar.clear();
  expect(written).toEqual(expected);
});
