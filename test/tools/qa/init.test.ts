import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../src/platform/config/load.js';
import { configSchema } from '../../../src/platform/config/schema.js';
import { packagePath } from '../../../src/platform/package.js';
import { DEVELOPMENT_CLIENT } from '../../../src/platform/pki/development.js';
import { configTemplate } from '../../../src/tools/qa/config-template.js';
import { initialize } from '../../../src/tools/qa/init.js';
import { scratchFolder } from '../../support/scratch.js';

const folder = join(scratchFolder(), 'new', 'my gateway');
await initialize(folder);
const read = (name, from = folder) => fs.readFileSync(join(from, name), 'utf8');

function folderWith(files) {
  const made = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(made, name)), { recursive: true });
    fs.writeFileSync(join(made, name), content);
  }
  return made;
}

function contentOf(root) {
  const names = fs
    .readdirSync(root, { recursive: true })
    .filter((name) => fs.lstatSync(join(root, name)).isFile());
  return Object.fromEntries(names.map((name) => [name, read(name, root)]));
}

function loadUncommented(lines) {
  const path = join(folder, 'uncommented.yaml');
  fs.writeFileSync(path, read('sas-gateway.yaml').replace(lines, '$1'));
  return loadConfig(path, {});
}

test('the configuration loads, listens on loopback only, and names its schema', () => {
  expect(loadConfig(join(folder, 'sas-gateway.yaml'), {})).toMatchObject({
    fhir: { listen: '127.0.0.1:8443', baseUrl: 'https://localhost:8443/fhir' },
    api: { listen: '127.0.0.1:9090' },
    events: { retentionDays: 365 },
    sas: { 'sas-integration': { clients: [DEVELOPMENT_CLIENT] } },
    qa: { cert: join(folder, 'certs/client.pem') },
  });
  const schema = /^# yaml-language-server: \$schema=(.*)/.exec(read('sas-gateway.yaml'))[1];
  expect(read(schema)).toBe(`${JSON.stringify(configSchema, null, 2)}\n`);
});

test('what is commented out loads once uncommented, whole or for webhooks alone', () => {
  expect(loadUncommented(/^( *)# (?= *[a-z][A-Za-z]*:)/gm)).toMatchObject({
    web: { listen: '127.0.0.1:8080' },
    app: { terms: { version: '1' }, webhook: { secret: expect.stringMatching(/^whsec_/) } },
    sas: { 'sas-integration': { login: { idpConnect: 'any' } } },
  });
  expect(Object.keys(loadUncommented(/^()# (?= *(app|webhook|url|secret):)/gm).app)).toEqual([
    'webhook',
    'timeZone',
  ]);
});

test('secrets are fresh, and only their owner can read them', () => {
  const secrets = [...(configTemplate() + configTemplate()).matchAll(/(?:secret|token): "(.{40,})"/g)];
  expect(new Set(secrets.map(([, secret]) => secret)).size).toBe(8);
  for (const name of ['sas-gateway.yaml', 'certs/server.key', 'certs/client.key']) {
    expect(fs.statSync(join(folder, name)).mode & 0o777, name).toBe(0o600);
  }
});

test("the user's own files are left as they are, and told what .gitignore lacks", async () => {
  const own = {
    '.gitignore': 'node_modules\r\n/data/\r\n',
    'certs/README.md': 'Mine',
    'fixtures/mine.json': '{}',
  };
  const target = folderWith(own);
  const { kept, toIgnore } = await initialize(target);
  expect(kept).toEqual(['.gitignore', 'fixtures/']);
  expect(toIgnore).toEqual(['/sas-gateway.yaml', '/certs/*', '!/certs/README.md']);
  expect(contentOf(target)).toMatchObject({
    ...own,
    'certs/client.key': expect.stringContaining('PRIVATE KEY'),
  });
  expect(fs.readdirSync(join(target, 'fixtures'))).toEqual(['mine.json']);
});

test("this project's own .gitignore lacks nothing", () => {
  const lines = read('.gitignore')
    .split('\n')
    .filter((line) => !line.startsWith('#'));
  expect(read('.gitignore', packagePath('.')).split('\n')).toEqual(expect.arrayContaining(lines));
});

test.each([
  ['sas-gateway.yaml', 'already has sas-gateway.yaml'],
  ['certs/server.key', 'already has certs/server.key'],
  ['certs', 'no file was written'],
])('with a file %s in the way, nothing is written', async (name, message) => {
  const target = folderWith({ [name]: 'Mine' });
  await expect(initialize(target)).rejects.toThrow(message);
  expect(contentOf(target)).toEqual({ [name]: 'Mine' });
});

test('a failure half-way takes back what was written', async () => {
  const target = scratchFolder();
  fs.symlinkSync(join(target, 'nowhere'), join(target, 'certs'));
  await expect(initialize(target)).rejects.toThrow('no file was written');
  expect(contentOf(target)).toEqual({});
});

test('for the sandbox, it names the environment, and gives the app its secrets in a file that git ignores', async () => {
  const target = folderWith({});
  await initialize(target, undefined, { environment: 'sas-preprod' });
  const { sas, api, app } = loadConfig(join(target, 'sas-gateway.yaml'), {});
  expect(Object.keys(sas)).toEqual(['sas-preprod']);
  expect(read('app.env', target).split('\n').slice(1, -1)).toEqual([
    'export SAS_WEB_URL=http://localhost:8080/sas',
    'export SAS_API_URL=http://127.0.0.1:9090',
    `export SAS_API_TOKEN=${api.token}`,
    `export SAS_WEBHOOK_SECRET=${app.webhook.secret}`,
    `export SAS_SLOTS_SECRET=${app.slots.secret}`,
  ]);
  expect(fs.statSync(join(target, 'app.env')).mode & 0o777).toBe(0o600);
  expect(read('.gitignore', target)).toContain('\n/app.env\n');
  await expect(initialize(folderWith({ 'app.env': 'Mine' }), undefined, {})).rejects.toThrow(
    'already has app.env',
  );
});
