// A throw-away PostgreSQL, and each replica's link to it. A fault takes a function that resolves when it is to end.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { later, scratchFolder } from '../processes.js';
import { lastingPort } from './waiting.js';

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

export async function startPostgres() {
  if (!existsSync(INSTALLED)) throw new Error("It needs PostgreSQL's server: apt-get install postgresql");
  const bin = join(INSTALLED, String(Math.max(...readdirSync(INSTALLED).map(Number))), 'bin');
  const [data, port] = [scratchFolder(), await lastingPort()];
  const user = await handOver(data);
  let [last, closed, frozen] = [Promise.resolve(), false, []];
  const pg = (program, ...args) =>
    (last = execute(join(bin, program), ['-D', data, ...args], { cwd: '/', ...user }));
  // With this default, a crash would lose the last commits of a client that did not override it.
  const options = `-p ${port} -k ${data} -c listen_addresses=127.0.0.1 -c synchronous_commit=off`;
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

/** A TCP relay. While it is silent, bytes wait in it, as they do on a network that drops packets. */
export async function startLink(postgres) {
  const sockets = new Set();
  let silent = false;
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: '127.0.0.1', port: postgres.port, noDelay: true });
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from);
      from.on('data', (bytes) => to.write(bytes)).on('error', () => undefined);
      from.on('close', () => sockets.delete(from) && to.end());
      if (silent) from.pause();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  later(() => server.close() && sockets.forEach((socket) => socket.destroy()));
  return {
    port: server.address().port,
    async silence(lasting) {
      silent = true;
      for (const socket of sockets) socket.pause();
      await lasting();
      silent = false;
      for (const socket of sockets) socket.resume();
    },
  };
}
