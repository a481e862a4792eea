import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, parseDocument } from 'yaml';
import { parseConfig } from '../../src/platform/config/load.js';
import { initialize } from '../../src/tools/qa/init.js';
import { startRehearsal } from '../../src/tools/sandbox/rehearsal.js';
import { stageOf } from '../../src/tools/sandbox/stage.js';
import { Browser } from '../support/browser.js';
import { CLI, run, spawnServe } from '../support/cli.js';
import { slotLinksOf, somebody, startProgram, wordsOf } from '../support/demo.js';
import { send } from '../support/http.js';
import { freePort, scratchFolder, serve } from '../support/scratch.js';

const cwd = scratchFolder();
await run(['init', '--sandbox'], { cwd });
const file = join(cwd, 'sas-gateway.yaml');
let text = readFileSync(file, 'utf8');
for (const port of [8443, 9090, 8080, 3000, 8400, 8405])
  text = text.replaceAll(`:${port}`, `:${await freePort()}`);
writeFileSync(file, text);
const { app, sas } = parse(text);
const SAS = 'sas.sas-integration';

/** init's configuration, with values at dotted keys. `undefined` removes a key. */
function configWith(changes, from = text, directory = cwd) {
  const document = parseDocument(from);
  for (const [key, value] of Object.entries(changes)) {
    if (value === undefined) document.deleteIn(key.split('.'));
    else document.setIn(key.split('.'), value);
  }
  return parseConfig(document.toJS(), { directory, env: {} });
}

test('init, sandbox and serve play the whole journey, and the sandbox can restart alone', async () => {
  const start = () => startProgram(process.execPath, [CLI, 'sandbox', '--example'], 'Ctrl-C', { cwd });
  const sandbox = await start();
  const url = /Open the sandbox: (\S+)/.exec(sandbox.output())[1];
  const words = async () => wordsOf(await send(url, '/'));
  expect(await words()).toContain('La passerelle ne répond pas Lancez sas-gateway serve');
  for (const secret of [app.slots.secret, app.webhook.secret]) expect(sandbox.output()).not.toContain(secret);

  await spawnServe(cwd);
  const browser = new Browser();
  const home = await browser.follow(`${url}/regulators`, { form: somebody({ nationalId: '' }) });
  const [, regulator] = /href="\/regulators\/(.+?)"/.exec(home.text);
  await browser.follow(`${url}/login`, { form: { regulator, method: 'psc' } });
  const slot = slotLinksOf(home).at(-1);
  const agenda = await browser.submit(await browser.follow(slot), { decision: 'accept' });
  const booked = await browser.follow(agenda.url, { form: {} });
  await expect.poll(words).toMatch(/Confirmé Praticien 899700000302 · pris par Zoé/);
  await browser.follow(`${app.baseUrl}/appointments`, {
    form: { id: /name="id" value="(.*?)"/.exec(booked.text)[1], status: 'cancelled' },
  });
  await expect.poll(words).toMatch(/Annulé Praticien .* version 2/);

  const [ca, cert, key] = ['ca.pem', 'server.pem', 'server.key'].map((name) =>
    readFileSync(join(cwd, 'certs', name)),
  );
  for (const identity of [{}, { cert, key }]) {
    const options = { method: 'POST', ca, ...identity };
    expect((await send(sas['sas-integration'].appointments.url, '/fhir/Appointment', options)).status).toBe(
      403,
    );
  }

  expect(await sandbox.stop('SIGINT')).toBe(0);
  const again = await start();
  await expect
    .poll(async () => wordsOf(await browser.follow(slot)), { interval: 500 })
    .toContain('Régulateur SAS');
  await again.stop();
});

test('a plain init is told which keys to set, and those keys do', async () => {
  const plain = scratchFolder();
  await initialize(plain);
  const { code, stderr } = await run(['sandbox'], { cwd: plain });
  expect(code).toBe(1);
  const keys = parse(stderr.split('\n').slice(2).join('\n'));
  expect(Object.keys(keys)).toEqual(expect.arrayContaining([`${SAS}.login`, 'web', 'app.baseUrl']));
  const config = configWith(keys, readFileSync(join(plain, 'sas-gateway.yaml'), 'utf8'), plain);
  expect(await stageOf(config)).toMatchObject({ sandboxUrl: 'http://127.0.0.1:8400', searches: false });
});

// stageOf reads files and opens no socket.
test.each([
  [`${SAS}.login.issuer`, undefined],
  [`${SAS}.login.issuer`, 'https://sas.example/realms/sas'],
  [`${SAS}.login.issuer`, 'http://127.0.0.1:8400'],
  [`${SAS}.login.endpoints`, { token: 'https://sas.example/token' }],
  [`${SAS}.appointments.url`, 'https://sas.example/fhir'],
  [`${SAS}.appointments.ca`, undefined],
  [`${SAS}.clients`, [{ cn: 'another', ou: '1' }]],
  ['fhir.baseUrl', 'https://localhost.editor.example/fhir'],
  ['api.listen', 'gateway.example:9090'],
  ['web.baseUrl', 'https://rdv.editor.example/sas'],
  ['app.webhook.url', 'https://rdv.editor.example/hooks'],
  ['app.slots.url', 'https://rdv.editor.example/slots'],
  ['outboundProxy', 'http://proxy.example:3128'],
  ['qa', undefined],
])('%s set to %j is refused by name', async (key, value) => {
  await expect(stageOf(configWith({ [key]: value }))).rejects.toThrow(`\n  ${key}: `);
});

test('accounts shared with an environment that reports elsewhere are refused', async () => {
  const appointments = { ...sas['sas-integration'].appointments, url: 'https://sas.example/fhir' };
  const config = configWith({ 'sas.sas-prod': { accounts: 'sas-integration', appointments } });
  await expect(stageOf(config)).rejects.toThrow('sas.sas-prod.accounts: remove it');
});

test("a taken port names its key, and --example names the paths that are not the example's", async () => {
  const issuer = `http://127.0.0.1:${await serve(createServer())}/realms/sas`;
  await expect(startRehearsal(configWith({ [`${SAS}.login.issuer`]: issuer }), {})).rejects.toThrow(
    `Stop what is there, or change ${SAS}.login.issuer`,
  );
  await expect(
    startRehearsal(configWith({ 'app.slots.url': `${app.baseUrl}/free` }), { example: true }),
  ).rejects.toThrow(`app.slots.url: ${app.baseUrl}/sas-slots`);
});

test('with no slots and no appointments, it plays the configured client, and says what to add', async () => {
  const folder = scratchFolder();
  const document = parseDocument(text.replaceAll('certs/', `${cwd}/certs/`));
  document.deleteIn(['app', 'slots']);
  document.deleteIn(['sas', 'sas-integration', 'appointments']);
  const issuer = `http://localhost:${await freePort()}/auth/realms/other`;
  document.setIn(['sas', 'sas-integration', 'login'], {
    ...{ issuer, clientId: 'mine', clientSecret: 'x'.repeat(40), idpConnect: 'psc' },
    ...{ clientAuth: 'client_secret_basic', idTokenAlg: 'HS256' },
  });
  writeFileSync(join(folder, 'sas-gateway.yaml'), String(document));
  await spawnServe(folder);
  const sandbox = await startProgram(process.execPath, [CLI, 'sandbox', '--example'], 'Ctrl-C', {
    cwd: folder,
  });
  expect(sandbox.output()).toMatch(/add:\n {2}app\.slots: .*\n {2}sas\.sas-integration\.appointments: /);

  const [{ origin }, browser] = [new URL(issuer), new Browser()];
  const home = await browser.follow(`${origin}/regulators`, { form: somebody() });
  expect(wordsOf(home)).toContain('Ces créneaux sont inventés');
  const [, regulator] = /href="\/regulators\/(.+?)"/.exec(home.text);
  await browser.follow(`${origin}/login`, { form: { regulator, method: 'psc' } });
  const agenda = await browser.submit(await browser.follow(slotLinksOf(home)[0]), { decision: 'accept' });
  expect(wordsOf(agenda)).toContain('Régulateur SAS');
});

test('with app.oidc alone, the app is where its client is, and logouts stay on loopback', async () => {
  const client = {
    ...{ clientId: 'agenda', clientSecret: 'sixteen-characters', provider: 'sas-integration' },
    redirectUris: ['https://rdv.editor.example/callback', 'http://localhost:3001/callback'],
  };
  const alone = (more = {}) =>
    configWith({
      app: { terms: false, oidc: { clients: [{ ...client, ...more }] } },
      [`${SAS}.appointments`]: undefined,
    });
  const origin = 'http://localhost:3001';
  expect(await stageOf(alone())).toMatchObject({ appUrl: origin, loginUrl: origin });
  await expect(stageOf(alone({ backchannelLogoutUri: 'https://rdv.editor.example/logout' }))).rejects.toThrow(
    'app.oidc.clients.0.backchannelLogoutUri',
  );
});
