import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { packagePath } from '../../src/platform/package.js';
import { send } from '../support/http.js';
import * as packaging from '../support/packaging.js';
import { freePort, scratchFolder } from '../support/scratch.js';

const { execute, launch } = packaging;
const { env, downloads } = await packaging.installEnvironment();

/** Each turns a checkout into what `npm install` is given. */
const SOURCES = {
  async 'npm pack'(cwd) {
    packaging.litter(cwd);
    symlinkSync(packagePath('node_modules'), join(cwd, 'node_modules'));
    return join(cwd, (await execute('npm', ['pack', '--silent'], { cwd, env })).trim());
  },
  async 'a git URL'(cwd) {
    const identity = '-c user.name=test -c user.email=test@editor.example -c commit.gpgsign=false';
    await execute('sh', ['-c', `git init -q && git add -A && git ${identity} commit -qm snapshot`], { cwd });
    return `git+${pathToFileURL(cwd)}`;
  },
};

const CONSUMER = `
import { type AnyConfig, type Config, type Gateway, loadConfig, startGateway } from 'sas-gateway';
import { type Account, createClient } from 'sas-gateway/client';

const config = loadConfig('sas-gateway.yaml');
const gateway: Gateway = await startGateway({ ...config, logLevel: 'silent' });
const client = createClient({ url: gateway.addresses.api, token: config.api.token });
const account: Account | null = await client.getAccount('no-such-account');
console.log(JSON.stringify({ account }));
await gateway.close();

export const fhir: string[] = [(config satisfies Config).fhir.baseUrl, gateway.addresses.fhir];
const relay: AnyConfig = { ...config, fhir: undefined, sas: {} };
export const startRelay = () => startGateway(relay);

// Were the types lost on the way, these would compile.
// @ts-expect-error
export const wrongTicket = () => client.redeemTicket(42);
// @ts-expect-error
export const wrongConfig = () => startGateway({ ...config, logLevel: 'loud' });
`;

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  const project = scratchFolder();
  const command = join(project, 'node_modules/.bin/sas-gateway');

  beforeAll(async () => {
    const spec = await SOURCES[source](await packaging.copyCheckout());
    const manifest = { private: true, type: 'module', allowScripts: { 'better-sqlite3': true } };
    writeFileSync(join(project, 'package.json'), JSON.stringify(manifest));
    await execute('npm', ['install', spec], { cwd: project, env });
  }, packaging.INSTALL_TIMEOUT);

  /** A folder from `init`, moved to ports that are free. */
  async function initialize(name) {
    await execute(command, ['init', name], { cwd: project, env });
    const file = join(project, name, 'sas-gateway.yaml');
    const [fhir, api] = [await freePort(), await freePort()];
    writeFileSync(
      file,
      readFileSync(file, 'utf8').replaceAll(':8443', `:${fhir}`).replaceAll(':9090', `:${api}`),
    );
    return { cwd: join(project, name), env };
  }

  test('it brings no Prisma CLI, test code or key, and downloads no engine', () => {
    packaging.expectOnlyTheProduct(project, join(project, 'node_modules/sas-gateway'));
    expect(downloads).toEqual([]);
  });

  test('after init, serve receives what replay sends', async () => {
    const options = await initialize('served');
    await launch(command, ['serve'], /"msg":"ready"/, options);
    await execute(command, ['replay'], options);
    expect(await execute(command, ['events', '--json'], options)).toContain('account.created');
  });

  test('demo opens its sandbox', async () => {
    const address = /Open the sandbox: (\S+)\n/;
    const { output } = await launch(command, ['demo', '--port', '0'], address, { cwd: project, env });
    expect(output).toContain('201 Created');
    const { origin, pathname } = new URL(address.exec(output)[1]);
    expect(await send(origin, pathname)).toMatchObject({
      status: 200,
      text: expect.stringContaining('<html'),
    });
  });

  test('a strict TypeScript app compiles against both entry points, and runs', async () => {
    const options = await initialize('consumer');
    writeFileSync(join(options.cwd, 'app.ts'), CONSUMER);
    const types = ['--types', 'node', '--typeRoots', packagePath('node_modules/@types')];
    const flags = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--lib', 'es2023', ...types];
    await execute(
      process.execPath,
      [packagePath('node_modules/typescript/bin/tsc'), ...flags, 'app.ts'],
      options,
    );
    expect(JSON.parse(await execute(process.execPath, ['app.js'], options))).toEqual({ account: null });
  });
});

test('the lock file names no registry, so that it installs from any', () => {
  expect(readFileSync(packagePath('package-lock.json'), 'utf8')).not.toMatch(/"resolved":/);
});

test(
  'the package has a shrinkwrap, from which npm ci installs the locked versions and no tool',
  async () => {
    const [checkout, cwd] = [await packaging.copyCheckout(), scratchFolder()];
    await execute('tar', ['-xzf', await SOURCES['npm pack'](checkout), '--strip-components', '1'], { cwd });
    expect(existsSync(join(checkout, 'npm-shrinkwrap.json'))).toBe(false);
    expect(readFileSync(join(cwd, 'npm-shrinkwrap.json'), 'utf8')).not.toMatch(/"resolved":/);
    expect(packaging.filesUnder(join(cwd, 'certs')).filter((name) => name !== 'README.md')).toEqual([
      'igc-sante-test.pem',
      'igc-sante.pem',
    ]);

    await execute('npm', ['pkg', 'delete', 'devDependencies', 'scripts'], { cwd, env });
    await execute('npm', ['ci', '--ignore-scripts'], { cwd, env });
    packaging.expectOnlyTheProduct(cwd, cwd);
    const packagesOf = (file) => JSON.parse(readFileSync(file, 'utf8')).packages;
    const locked = packagesOf(packagePath('package-lock.json'));
    const installed = Object.entries(packagesOf(join(cwd, 'node_modules/.package-lock.json')));
    expect(installed.filter(([path, { version }]) => version !== locked[path]?.version)).toEqual([]);
    expect(await execute(join(cwd, 'dist/cli/main.js'), ['init', 'made'], { cwd, env })).toContain('Wrote');
  },
  packaging.INSTALL_TIMEOUT,
);
