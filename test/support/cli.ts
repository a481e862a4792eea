import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { inject } from 'vitest';
import { stringify } from 'yaml';
import { packagePath } from '../../src/platform/package.js';
import { runInKeptProcess } from './commands.js';
import { later } from './scratch.js';

/** The built command, as users run it. `npm test` builds first. */
export const CLI = packagePath('dist/cli/main.js');

/** Saves a prepared or running test gateway's configuration where commands run in its folder find it. */
export function saveConfig({ folder, document }) {
  writeFileSync(join(folder, 'sas-gateway.yaml'), stringify(document));
  return folder;
}

/** A command, to its end. With `env`, even an empty one, it always has a new process. */
export function run(args, { cwd = undefined, env = undefined } = {}) {
  if (inject('reuse') && !env) return runInKeptProcess(CLI, args, cwd);
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 64 * 1024 * 1024 };
    execFile(process.execPath, [CLI, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

/** `sas-gateway serve` in a process of its own, ready for requests, until the test ends. */
export async function spawnServe(cwd, { env = {} } = {}) {
  const child = spawn(process.execPath, [CLI, 'serve'], { cwd, env: { ...process.env, ...env } });
  const exited = once(child, 'close');
  const kill = (signal = 'SIGKILL') => {
    child.kill(signal);
    return exited;
  };
  later(() => kill());
  const logs = [];
  child.stderr.on('data', (chunk) => logs.push(String(chunk)));
  const addresses = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => {
      logs.push(line);
      if (line.includes('"msg":"ready"')) resolve(JSON.parse(line));
    });
    exited.then(() => reject(new Error(`serve stopped:\n${logs.join('\n')}`)));
  });
  return { child, addresses, logs, kill, exited };
}

/** The URL of every module that `serve` has imported once it is ready. */
export async function modulesOfServe(folder) {
  const [hooks, preload, list] = ['hooks.mjs', 'preload.mjs', 'modules.txt'].map((name) =>
    join(folder, name),
  );
  writeFileSync(
    hooks,
    `import { appendFileSync } from 'node:fs';
     export function load(url, context, next) {
       appendFileSync(${JSON.stringify(list)}, url + '\\n');
       return next(url, context);
     }`,
  );
  writeFileSync(preload, `import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);`);
  await spawnServe(folder, { env: { NODE_OPTIONS: `--import=${pathToFileURL(preload)}` } });
  return readFileSync(list, 'utf8').split('\n');
}
