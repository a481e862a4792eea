import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { ConfigError, loadConfig, parseConfig } from '../../../src/platform/config/load.js';
import { readPackageJson } from '../../../src/platform/package.js';
import { run } from '../../support/cli.js';
import { merge, prepareGateway } from '../../support/gateway.js';
import { scratchFolder } from '../../support/scratch.js';

const { folder, document } = await prepareGateway({ database: 'file:data/gateway.db' });
const parse = (overrides, env = {}) => parseConfig(merge(document, overrides), { directory: folder, env });

function faultsOf(overrides, env?) {
  try {
    parse(overrides, env);
    return {};
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return Object.fromEntries(error.faults.map(({ key, text }) => [key, text]));
  }
}

function save(content, name = 'sas-gateway.yaml') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const web = { baseUrl: 'https://rdv.editor.example/sas' };
const app = {
  baseUrl: 'https://rdv.editor.example',
  loginUrl: 'https://rdv.editor.example/login',
  terms: false,
};
const environment = (block) => ({ sas: { 'sas-integration': block } });

test('paths are relative to the file, and defaults are filled in', () => {
  expect(loadConfig(save(stringify(merge(document, { web, app }))))).toMatchObject({
    database: `file:${folder}/data/gateway.db`,
    fhir: { duplicateCreate: 'replay', trust: { ca: [`${folder}/certs/ca.pem`], staleCrl: 'warn' } },
    web: { listen: '0.0.0.0:8080', session: { idleMinutes: 30, maxHours: 12 } },
  });
});

test('the flag comes before SAS_GATEWAY_CONFIG, and JSON works too', () => {
  const env = { SAS_GATEWAY_CONFIG: save(JSON.stringify({ ...document, logLevel: 'warn' }), 'named.json') };
  expect(loadConfig(undefined, env).logLevel).toBe('warn');
  expect(loadConfig(save(stringify({ ...document, logLevel: 'error' })), env).logLevel).toBe('error');
});

test.each([
  ['UTF-8 with a mark', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => iconv.encode(text, 'utf-16le', { addBOM: true })],
  ['UTF-16 with no mark', (text) => iconv.encode(text, 'utf-16le')],
  ['Windows-1252', (text) => iconv.encode(`# Sécurité\n${text}`, 'cp1252')],
  [
    'UTF-8 with a comment in another code page',
    (text) => Buffer.concat([iconv.encode('# Créé\n', 'cp850'), Buffer.from(text)]),
  ],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
])('a file saved as %s reads the same', (_, encode) => {
  const text = stringify(merge(document, environment({ clients: [{ cn: 'régulation', ou: '012' }] })));
  expect(loadConfig(save(encode(text))).sas['sas-integration'].clients).toEqual([
    { cn: 'régulation', ou: '012' },
  ]);
});

describe('references', () => {
  test('a value from the environment or a file stays text, whatever it holds', () => {
    const hostile = 'x\napi: { token: stolen } # ${OTHER} $& 32 characters';
    save('token-from-a-mounted-file\n', 'token');
    const config = parse({ secret: '${S}', api: { token: '${file:token}' } }, { S: hostile });
    expect([config.secret, config.api.token]).toEqual([hostile, 'token-from-a-mounted-file']);
  });

  test('numbers come from the environment too, and digits stay text where text is wanted', () => {
    const config = parse(
      { events: { retentionDays: '${DAYS}' }, ...environment({ clients: [{ cn: 'a', ou: '${OU}' }] }) },
      { DAYS: '30', OU: '318751275100020' },
    );
    expect(config.events.retentionDays).toBe(30);
    expect(config.sas['sas-integration'].clients[0].ou).toBe('318751275100020');
  });

  test('$${ is a literal ${', () => {
    expect(parse({ api: { token: 'sixteen-$${characters}' } }).api.token).toBe('sixteen-${characters}');
  });
});

test('every fault comes at once, each with its key and its fix', () => {
  expect(
    faultsOf({
      secret: '${UNSET}',
      fhir: { duplicateCreate: 'ignore', upstrem: 'x', trust: { ca: ['certs/none.pem'] } },
      api: { token: undefined, listen: '9090' },
      sas: { 'sas-prod': { clients: document.sas['sas-integration'].clients } },
    }),
  ).toEqual({
    secret: expect.stringMatching(/\$\{UNSET\}.*not set/),
    'fhir.duplicateCreate': expect.stringContaining('replay, reject'),
    'fhir.upstrem': expect.stringMatching(/unknown.*upstream/),
    'fhir.trust.ca.0': expect.stringContaining(`no file at ${folder}/certs/none.pem`),
    'api.token': expect.stringMatching(/required.*bearer token/),
    'api.listen': expect.stringContaining('host:port'),
    'sas.sas-prod.clients.0': expect.stringContaining('also listed in sas-integration'),
  });
});

test.each([
  ['database', { database: 'mysql://127.0.0.1/x' }, /postgresql/],
  ['database', { database: 'postgresql://127.0.0.1/x?schema=a"b' }, /has a schema that/],
  ['database', { database: 'postgresql://127.0.0.1/x?sslmode=required' }, /unknown sslmode/],
  ['fhir.tls', { fhir: { tls: undefined } }, /fhir.proxy/],
  ['fhir.tls.key', { fhir: { tls: { key: 'certs/ca.pem/under-a-file' } } }, /no file/],
  ['fhir.baseUrl', { fhir: { baseUrl: 'https://a.example/fhir?x=1' } }, /plain path/],
  ['fhir.proxy.addresses.0', { fhir: { proxy: { addresses: ['0.0.0.0/0'], header: 'x' } } }, /CIDR/],
  [
    'api.listen',
    { fhir: { listen: '127.0.0.1:9090' }, api: { listen: '127.0.0.1:9090' } },
    /another listener/,
  ],
  ['sas.sas-integration.clients.0.ou', environment({ clients: [{ cn: 'a', ou: 3187 }] }), /quotes/],
  ['sas.sas-integration.clients', environment({ clients: [] }), /required/],
  ['sas.sas-integration.accounts', environment({ accounts: 'sas-integration' }), /another environment/],
  ['sas.sas-integration.accounts', environment({ accounts: 'constructor' }), /another environment/],
  ['web', environment({ login: { clientId: 'a', clientSecret: 'b', idpConnect: 'any' } }), /required/],
  [
    'sas.sas-integration.login.idpConnect',
    { web, app, ...environment({ login: { clientId: 'a', clientSecret: 'b' } }) },
    /required/,
  ],
  ['secret', { web, app, secret: undefined }, /required/],
  ['app.terms', { web, app: { ...app, terms: undefined } }, /or false/],
  ['app.terms', { web, app: { ...app, terms: true } }, /or false/],
  ['app.terms.version', { web, app: { ...app, terms: { version: 2026.1, url: app.baseUrl } } }, /quotes/],
  ['web.baseUrl', { web: { baseUrl: 'http://rdv.editor.example/sas' }, app }, /https/],
  ['web.baseUrl', { web: { baseUrl: 'https://login.editor.example' }, app }, /forward-auth/],
  ['app.webhook.secret', { app: { webhook: { url: app.baseUrl, secret: 'plain' } } }, /whsec_/],
])('a fault in %s is the only one named (%#)', (key, overrides, text) => {
  expect(faultsOf(overrides)).toEqual({ [key]: expect.stringMatching(text) });
});

test('no fault quotes a secret', () => {
  const overrides = {
    secret: 'hunter2',
    database: 'mysql://me:hunter2@127.0.0.1',
    api: { token: 'hunter2' },
    app: { webhook: { url: 'https://me:hunter2@a.example', secret: 'hunter2' } },
  };
  expect(Object.keys(faultsOf(overrides))).toHaveLength(5);
  expect(JSON.stringify(faultsOf(overrides))).not.toContain('hunter2');
  const broken = () => loadConfig(save('secret: hunter2\nsecret: hunter2\napi: { token: ${hunter2} }'));
  expect(broken).toThrow(/line 2/);
  expect(broken).not.toThrow(/hunter2/);
});

test('any value at any key gives a configuration or its faults, never a crash', () => {
  const login = { clientId: 'a', clientSecret: 'b', idpConnect: 'any' };
  const whole = merge(document, {
    web,
    app,
    ...environment({ login }),
    providers: { e: { preset: 'edulog', clientId: 'a', clientSecret: 'b' } },
  });
  const keysOf = (node) =>
    typeof node === 'object'
      ? Object.entries(node).flatMap(([key, child]) => [
          [key],
          ...keysOf(child).map((rest) => [key, ...rest]),
        ])
      : [];
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom([1], ['true'], '12', 'a\0b', { 'a/b': {} }, [[]]),
  );
  let refused = 0;
  fc.assert(
    fc.property(fc.constantFrom(...keysOf(whole)), value, (path, given) => {
      const changed = structuredClone(whole);
      path.slice(0, -1).reduce((node, key) => node[key], changed)[path.at(-1)] = given;
      if (Object.keys(faultsOf(changed)).length > 0) refused++;
    }),
    { seed: 1, numRuns: 300 },
  );
  expect(refused).toBeGreaterThan(200);
});

test("the published schema is plain JSON Schema, which an IDE's validator can apply", () => {
  const validate = new Ajv({ strict: false, validateFormats: false }).compile(
    readPackageJson('dist/config.schema.json'),
  );
  expect(validate(merge(document, { web, app }))).toBe(true);
  expect(validate(merge(document, { fhir: { upstrem: 'x' } }))).toBe(false);
});

test('serve refuses to start without a configuration, and wrong use exits 2', async () => {
  const missing = await run(['serve'], { cwd: scratchFolder(), env: { SAS_GATEWAY_CONFIG: '' } });
  expect(missing).toMatchObject({ code: 1, stderr: expect.stringContaining('sas-gateway init') });
  expect((await run(['serve', '--prot'])).code).toBe(2);
  expect((await run([])).code).toBe(2);
});
