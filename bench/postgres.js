// A throw-away PostgreSQL. A fault takes a function that resolves when it is to end.
import { execFile } from 'node:child_process';
import { chownSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { later, scratchFolder } from './processes.js';

const execute = promisify(execFile);
const INSTALLED = '/usr/lib/postgresql';

export const urlAt = (port) => `postgresql://postgres@127.0.0.1:${port}/postgres`;

/** PostgreSQL refuses to run as root. */
async function handOver(folder) {
  if (process.getuid() !== 0) return {};
  const id = async (flag) => Number((await execute('id', [flag, 'postgres'])).stdout);
  const [uid, gid] = [await id('-u'), await id('-g')];
  chownSync(folder, uid, gid);
  return { uid, gid };
}

function signal(pid, name) {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

export async function startPostgres(port, flags = '') {
  if (!existsSync(INSTALLED)) throw new Error("It needs PostgreSQL's server: apt-get install postgresql");
  const bin = join(INSTALLED, String(Math.max(...readdirSync(INSTALLED).map(Number))), 'bin');
  const data = scratchFolder();
  const user = await handOver(data);
  let [last, closed, frozen] = [Promise.resolve(), false, []];
  const pg = (program, ...args) =>
    (last = execute(join(bin, program), ['-D', data, ...args], { cwd: '/', ...user }));
  const options = `-p ${port} -k ${data} -c listen_addresses=127.0.0.1 ${flags}`;
  const start = () =>
    closed || pg('pg_ctl', '-w', '-t', '180', '-l', join(data, 'log'), '-o', options, 'start');
  const stop = (mode) => pg('pg_ctl', '-w', '-t', '180', '-m', mode, 'stop');
  const thaw = () => frozen.splice(0).forEach((pid) => signal(pid, 'SIGCONT'));
  later(async () => {
    closed = true;
    thaw();
    await last.catch(() => undefined);
    // It may be down already.
    await stop('immediate').catch(() => undefined);
  });
  await pg('initdb', '-U', 'postgres', '--auth=trust', '--encoding=UTF8', '--no-locale', '--no-sync');
  await start();

  const restarting = (mode) => async (lasting) => {
    await stop(mode);
    await lasting();
    await start();
  };
  return {
    port,
    crash: restarting('immediate'),
    restart: restarting('fast'),
    async freeze(lasting) {
      // The postmaster first, so that it starts no other child.
      const pid = parseInt(readFileSync(join(data, 'postmaster.pid'), 'utf8'));
      frozen = [pid];
      signal(pid, 'SIGSTOP');
      frozen.push(
        ...(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? []).map(Number),
      );
      for (const child of frozen) signal(child, 'SIGSTOP');
      await lasting();
      thaw();
    },
  };
}
