import { spawn } from 'node:child_process';
import { connect } from 'node:net';
import { delimiter } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { later } from './scratch.js';

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });

/** A Debian program in the foreground, listening on `port` when this resolves, until the test ends. */
export async function startDaemon(program, args, { port, cwd = undefined, env = {} }) {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin`, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let [output, running] = ['', true];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  child.on('error', (error) => (output += error.message));
  const exited = new Promise((resolve) => child.on('close', resolve)).then(() => (running = false));
  later(() => {
    child.kill('SIGKILL');
    return exited;
  });
  while (running && !(await isListening(port))) await pause(50);
  if (!running) throw new Error(`${program} did not start:\n${output}`);
  return { output: () => output };
}
