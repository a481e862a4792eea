// One `serve` process, under a supervisor that starts it again.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { packagePath } from '../../dist/platform/package.js';
import { later } from '../processes.js';
import { until } from './waiting.js';

export const CLI = packagePath('dist/cli/main.js');

export function superviseReplica(name, configFile, logFile, model) {
  const log = createWriteStream(logFile);
  let [child, ready, closed, pause] = [undefined, false, false, undefined];

  async function runOnce() {
    // In a process group of its own, so that Ctrl-C reaches the soak alone.
    child = spawn(process.execPath, [CLI, 'serve', '--config', configFile], { detached: true });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (bytes) => {
        log.write(bytes);
        output = output.slice(-2000) + bytes;
        if (!child.killed && output.includes('"msg":"ready"')) ready = true;
      });
    }
    const [code, signal] = await once(child, 'close');
    // A gateway does not start while its database is down. Nothing else may stop it.
    if (!child.killed && (ready || !/database/i.test(output)))
      model.violate('answers', `${name} stopped by itself (${signal ?? code}): ${output.slice(-1000)}`);
    ready = false;
    await (child.killed ? pause : delay(200));
  }

  const running = (async () => {
    while (!closed) await runOnce();
  })();
  later(async () => {
    closed = true;
    child.kill('SIGKILL');
    await running;
    await once(log.end(), 'close');
  });

  const started = () => until(`${name} to start`, () => ready);
  return {
    isUp: () => ready,
    started,
    /** It ends when the next process is launched. The other replica serves while that one starts. */
    async kill(lasting) {
      await started();
      ready = false;
      child.kill('SIGKILL');
      await (pause = lasting());
    },
  };
}
