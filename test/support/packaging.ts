import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join, relative } from 'node:path';
import { expect } from 'vitest';
import { packagePath } from '../../src/platform/package.js';
import { pki } from './gateway.js';
import { later, scratchFolder, serve } from './scratch.js';

/** Installs compile a native module, which takes minutes on a busy machine. */
export const INSTALL_TIMEOUT = 30 * 60_000;

/** Runs a program to its end, and gives its standard output. A failure is thrown with all that it printed. */
export function execute(command, args, options) {
  return new Promise((resolve, reject) => {
    execFile(command, args, { maxBuffer: 2 ** 26, ...options }, (error, stdout) =>
      error ? reject(Object.assign(error, { message: error.message + stdout })) : resolve(stdout),
    );
  });
}

/** Runs a program until it prints `ready`, and stops it when the test ends. */
export async function launch(command, args, ready, options) {
  const child = spawn(command, args, options);
  const closed = once(child, 'close');
  const stop = () => (child.kill(), closed);
  later(stop);
  let output = '';
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => ready.test((output += chunk)) && resolve());
    }
    closed.then(() => reject(new Error(`${command} stopped:\n${output}`)), reject);
  });
  return { pid: child.pid, output, stop };
}

/** The environment of a user's npm, and what Prisma tried to download in it. */
export async function installEnvironment() {
  const downloads = [];
  const mirror = createServer((request, response) => {
    downloads.push(request.url);
    response.writeHead(404).end();
  });
  // What `npm run` and vitest add would tie an install to this checkout.
  const inherited = /^(npm_(package|lifecycle)_|npm_config_local_prefix$|NODE_(ENV|PATH)$)/;
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name))),
    PATH: process.env.PATH.replace(/[^:]*\/node_modules\/\.bin:/g, ''),
    PRISMA_ENGINES_MIRROR: `http://127.0.0.1:${await serve(mirror)}`,
    npm_config_prefer_offline: 'true',
    // better-sqlite3 is really compiled each time, but without optimisation, which is several times quicker.
    npm_config_build_from_source: 'true',
    CFLAGS: '-O0',
    CXXFLAGS: '-O0',
  };
  return { env, downloads };
}

/** A copy of what git would commit, so that building it disturbs no other test. */
export async function copyCheckout() {
  const folder = scratchFolder();
  const listed = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  for (const file of (await execute('git', listed, { cwd: packagePath('') })).split('\0')) {
    if (file && existsSync(packagePath(file))) cpSync(packagePath(file), join(folder, file));
  }
  return folder;
}

/** Leaves in a checkout what a developer's would hold, and no release may. */
export function litter(folder) {
  const files = ['certs/server.key', 'examples/docker/certs/server.key', 'examples/data/gateway.db-wal'];
  for (const file of [...files, 'sas-gateway.yaml', '.env', 'examples/docker/.env']) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), pki.server.key);
  }
}

export const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)));

export const privateKeysUnder = (folder) =>
  filesUnder(folder).filter((file) =>
    /-----BEGIN [A-Z ]*PRIVATE KEY-----\s+[\w+/]{60}/.test(readFileSync(join(folder, file), 'latin1')),
  );

/** `project` holds node_modules, and `product` the package's own files. */
export function expectOnlyTheProduct(project, product) {
  const { devDependencies } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const installed = filesUnder(project).flatMap(
    (file) => /node_modules\/((?:@[^/]+\/)?[^/]+)\/package\.json$/.exec(file)?.[1] ?? [],
  );
  // Libraries may depend on types.
  const tools = [
    ...Object.keys(devDependencies).filter((name) => !name.startsWith('@types/')),
    '@prisma/engines',
  ];
  expect(installed).toContain('@prisma/client');
  expect(installed.filter((name) => tools.includes(name))).toEqual([]);

  const own = (file) => !file.startsWith('node_modules/');
  const files = filesUnder(product).filter(own);
  expect(files).toContain('dist/cli/main.js');
  expect(files.filter((file) => /^(src|scripts|bench)\/|(^|\/)test\/|\.test\./.test(file))).toEqual([]);
  expect(privateKeysUnder(product).filter(own)).toEqual([]);
}
