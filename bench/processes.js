// Servers in processes of their own, and what Linux tells of them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

const cleanups = [];

export const later = (cleanup) => cleanups.push(cleanup);

export async function cleanUp() {
  while (cleanups.length > 0) await cleanups.pop()();
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'sas-gateway-bench-'));
  later(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

const promisedPorts = new Set();

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  if (promisedPorts.has(port)) return freePort();
  promisedPorts.add(port);
  return port;
}

const START_LIMIT_MS = 300_000;

/** Runs a server until the scenario ends. Its output goes to a file, which costs the load generator nothing. */
export async function startProcess(command, args, { ready, log = join(scratchFolder(), 'log'), ipc }) {
  const output = openSync(log, 'a');
  // In a process group of its own, since Apache signals its whole group when it stops.
  const child = spawn(command, args, {
    detached: true,
    stdio: ['ignore', output, output, ipc ? 'ipc' : 'ignore'],
  });
  closeSync(output);
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  later(() => child.kill() && exited);
  const deadline = performance.now() + START_LIMIT_MS;
  while (!readFileSync(log, 'utf8').includes(ready)) {
    if (child.exitCode !== null || child.signalCode !== null || performance.now() > deadline) {
      throw new Error(`${[command, ...args].join(' ')} did not start:\n${readFileSync(log, 'utf8')}`);
    }
    await delay(50);
  }
  return child;
}

/** Runs a file of servers/, which reads its settings from its one argument. */
export async function startPeer(name, settings) {
  const port = await freePort();
  const args = [join(import.meta.dirname, 'servers', `${name}.js`), JSON.stringify({ ...settings, port })];
  const { pid } = await startProcess(process.execPath, args, { ready: 'peer ready' });
  return { pid, port };
}

function statOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').map(Number);
  } catch {
    // The process ended after it was listed.
    return [];
  }
}

const TICKS_PER_SECOND = 100;

/** CPU time used so far by a server and its workers, which share its process group. */
export function cpuSeconds(pid) {
  const ticks = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map(statOf)
    .filter((stat) => stat[2] === pid)
    .reduce((sum, stat) => sum + stat[11] + stat[12], 0);
  return ticks / TICKS_PER_SECOND;
}

/** Resident memory now and at its highest, in millions of bytes. */
export function memoryOf(pid) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const read = (field) => (Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)[1]) * 1024) / 1e6;
  return { residentMb: read('VmRSS'), peakMb: read('VmHWM') };
}
