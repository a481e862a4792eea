import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../src/platform/config/load.js';
import { writePki } from '../../../src/platform/pki/development.js';
import { diagnose } from '../../../src/tools/doctor/doctor.js';
import { checkSpelling } from '../../../src/tools/doctor/spelling.js';
import { run } from '../../support/cli.js';
import { pki } from '../../support/gateway.js';
import { scratchFolder } from '../../support/scratch.js';

const FROM_ANS = { SAS_CN: 'aggregator', SAS_OU: '0318', SAS_CLIENT_ID: 'editor', SAS_CLIENT_SECRET: 's' };

async function init(...flags) {
  const cwd = scratchFolder();
  const { stdout } = await run(['init', ...flags], { cwd });
  return { cwd, stdout, path: join(cwd, 'sas-gateway.yaml') };
}

test("init --production lacks only a certificate and ANS's values, and says so", async () => {
  const hosts = ['--fhir-url', 'https://sas.editor.example/fhir', '--app-url', 'https://rdv.editor.example/'];
  const { cwd, stdout, path } = await init('--production', ...hosts);
  expect(readdirSync(cwd).sort()).toEqual(['.gitignore', 'sas-gateway.schema.json', 'sas-gateway.yaml']);
  expect(stdout).toMatch(/Callback URL +https:\/\/rdv.editor.example\/sas\/callback/);
  for (const name of Object.keys(FROM_ANS)) expect(stdout).toContain(name);

  const { findings } = await diagnose(path, Date.now(), true);
  expect(findings.map(({ text }) => /SAS_\w+|server\.\w+/.exec(text)?.[0])).toEqual([
    ...Object.keys(FROM_ANS),
    'server.pem',
    'server.key',
  ]);

  await writePki(join(cwd, 'certs'), pki);
  const config = loadConfig(path, FROM_ANS);
  expect(config).toMatchObject({
    fhir: { duplicateCreate: 'replay', trust: { ca: [expect.stringMatching(/igc-sante\.pem$/)] } },
    sas: { 'sas-prod': { clients: [{ cn: 'aggregator', ou: '0318' }] } },
  });
  expect(checkSpelling(config)).toEqual([]);
});

test('a test environment gets the test chain, and doctor names the hosts left to fill in', async () => {
  const { cwd, path } = await init('--environment', 'sas-integration');
  await writePki(join(cwd, 'certs'), pki);
  const config = loadConfig(path, FROM_ANS);
  expect(config.fhir).toMatchObject({
    duplicateCreate: 'reject',
    trust: { ca: [expect.stringMatching(/igc-sante-test\.pem$/)] },
  });
  expect(checkSpelling(config).map(({ key }) => key)).toContain('fhir.baseUrl');
});
