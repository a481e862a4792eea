import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../../src/platform/clock.js';
import { diagnose } from '../../../src/tools/doctor/doctor.js';
import { DEVELOPMENT_CLIENT, issue, issueCrl } from '../../../src/platform/pki/development.js';
import { sqlitePath } from '../../../src/platform/store/store.js';
import { saveConfig } from '../../support/cli.js';
import { databases } from '../../support/databases.js';
import { merge, pki, prepareGateway, SECRET, startTestGateway } from '../../support/gateway.js';
import { APP, startLogins } from '../../support/login.js';
import { operatorOf, failingReceiver } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';
import { serve } from '../../support/scratch.js';

const onLocalhost = { fhir: { baseUrl: 'https://localhost:8443/fhir' } };

/** What is not ok, a line each, with `changes` laid over the gateway's configuration. */
async function complaints({ folder, document }, changes = {}, { ahead = 0, offline = false } = {}) {
  saveConfig({ folder, document: merge(merge(document, onLocalhost), changes) });
  const { findings } = await diagnose(join(folder, 'sas-gateway.yaml'), Date.now() + ahead, offline);
  return findings
    .filter(({ status }) => status !== 'ok')
    .map(({ status, key, text }) => `${status} ${key} ${text}`);
}
const lines = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test.each(databases)(
  'a sound gateway on %s passes, and its sheet has what ANS asks for',
  async (database) => {
    const world = await startLogins({ database, ...onLocalhost });
    const { ok, findings, sheets } = await operatorOf(world).json('doctor');
    expect([ok, findings.filter(({ status }) => status !== 'ok')]).toEqual([true, []]);
    expect(findings.map(({ key }) => key)).toEqual(
      expect.arrayContaining([
        'fhir.tls',
        'fhir.trust.crl.0',
        'database',
        'secret',
        'sas.sas-integration.login',
      ]),
    );
    expect(sheets).toMatchObject([
      { fhirEndpoint: 'https://localhost:8443/fhir', callbackUrl: `${world.webUrl}/callback`, appUrl: APP },
    ]);
  },
);

test('a development chain trusted for sas-prod exits 1, with the sheet, and creates no database', async () => {
  const prepared = await prepareGateway();
  prepared.document.sas = { 'sas-prod': { clients: [DEVELOPMENT_CLIENT] } };
  const { code, stdout } = await operatorOf(prepared)('doctor', '--offline');
  expect(code).toBe(1);
  expect(stdout).toMatch(/^FAILURE +fhir.trust.ca .*development chain, and is trusted for sas-prod/m);
  expect(stdout).toMatch(/^WARNING +fhir.tls .*does not name sas.editor.example/m);
  expect(stdout).toMatch(/^WARNING +database .*absent or empty/m);
  expect(stdout).toMatch(/FHIR endpoint +https:\/\/sas.editor.example\/fhir/);
  expect(existsSync(sqlitePath(prepared.document.database))).toBe(false);
});

test('faults of configuration, certificates and CRL files are each named', async () => {
  const gateway = await startTestGateway();
  const save = (name, content) => (writeFileSync(join(gateway.folder, name), content), name);
  const trusting = (trust) => ({ fhir: { trust } });
  const stale = save(
    'stale.crl',
    await issueCrl(pki.intermediate, [], { nextUpdate: new Date(Date.now() + DAY) }),
  );
  const revoking = save('root.crl', await issueCrl(pki.root, [pki.intermediate]));
  const subject = [{ OU: ['IGC-SANTE'] }, { CN: ['AC RACINE IGC-SANTE ELEMENTAIRE'] }];
  const namesake = save('namesake.pem', (await issue({ subject, use: 'ca' })).cert);

  await gateway.put(practitioner());
  const renamed = { ...gateway.document, sas: { 'sas-preprod': { clients: [DEVELOPMENT_CLIENT] } } };
  expect(await complaints({ ...gateway, document: renamed })).toEqual(
    lines(/^warning sas .*sas-integration \(1\)/),
  );

  const cases = [
    [{ colour: 'blue', api: { token: 'short' } }, 0, [/^failure/, /^failure/]],
    [{}, 710 * DAY, [/^warning fhir.tls .*expires within 30 days/]],
    [{}, 731 * DAY, [/^failure fhir.tls .*expired on/, /^warning fhir.trust.crl.0 .*stale/]],
    [{ fhir: { tls: { key: 'certs/client.key' } } }, 0, [/^failure fhir.tls .*do not match/]],
    [trusting({ crl: [stale], staleCrl: 'refuse' }), 2 * DAY, [/^failure fhir.trust.crl.0 .*are refused/]],
    [trusting({ crl: ['certs/ca.pem'] }), 0, [/^failure fhir.trust.crl.0 .*cannot be used/]],
    [trusting({ crl: [] }), 0, [/^warning fhir.trust.crl No CRL covers .*ORGANISATIONS/]],
    [trusting({ crl: ['certs/ca.crl', revoking] }), 0, [/^failure fhir.trust.ca .*ORGANISATIONS is revoked/]],
    [trusting({ ca: [namesake], crl: [] }), 0, [/^warning .*not one of the known/, /No CRL covers/]],
    [{ database: `file:${save('text.db', 'text '.repeat(500))}` }, 0, [/^failure database .*not a database/]],
  ];
  for (const [changes, ahead, expected] of cases) {
    expect(await complaints(gateway, changes, { ahead })).toEqual(lines(...expected));
  }
});

test("a CRL URL is fetched without touching the gateway's cache, which is what --offline reads", async () => {
  let [body, requests] = [await issueCrl(pki.intermediate, []), 0];
  const port = await serve(createServer((_, response) => (requests++, response.end(body))));
  const changes = { fhir: { trust: { crl: [`http://127.0.0.1:${port}/ca.crl`] } } };
  const plain = await startTestGateway();
  expect(await complaints(plain, changes)).toEqual([]);
  expect(await complaints(plain, changes, { offline: true })).toEqual(lines(/^warning .*no cached copy/));
  expect(requests).toBe(1);

  const caching = await startTestGateway(changes);
  body = '<html>Maintenance</html>';
  expect(await complaints(caching, {}, { offline: true })).toEqual([]);
  expect(await complaints(caching)).toEqual(lines(/^failure fhir.trust.crl.0 .*HTML page/));
});

test('a wrong secret and an unusable provider are failures, and --offline contacts no provider', async () => {
  const world = await startLogins();
  const secret = 'another secret, of 32 characters or more';
  const offline = { offline: true };
  expect(await complaints(world, { secret }, offline)).toEqual(lines(/^failure secret .*does not open/));
  expect(await complaints(world, { secret, previousSecrets: [SECRET] }, offline)).toEqual(
    lines(/^warning secret .*secret rotate/),
  );
  expect(world.sas.requests).toEqual([]);

  const login = (changes) => ({ sas: { 'sas-integration': { login: changes } } });
  expect(await complaints(world, login({ ca: undefined }))).toEqual(lines(/^failure sas.*certificate/));
  expect(await complaints(world, login({ issuer: `${world.sas.issuer}/typo` }))).toEqual(
    lines(/404 with no key set/),
  );
  world.sas.before = (request, response) => request.method === 'POST' && response.writeHead(403).end();
  expect(await complaints(world)).toEqual(lines(/^failure sas.*token answered 403/));
});

test('failing webhooks are a warning, and late ones a failure', async () => {
  const gateway = await startTestGateway({ app: { webhook: (await failingReceiver()).config } });
  expect(await complaints(gateway)).toEqual([]);
  await gateway.put(practitioner());
  await expect.poll(() => complaints(gateway)).toEqual(lines(/^warning app.webhook .*1 failing/));
  expect(await complaints(gateway, {}, { ahead: HOUR })).toEqual(lines(/^failure app.webhook/));
});
