import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inject, onTestFinished } from 'vitest';

const fileCleanups = [];

export async function cleanUpFile() {
  for (const cleanup of fileCleanups.splice(0).reverse()) await cleanup();
}

/** Runs `cleanup` when the current test ends or, outside a test, when the file does. Last in, first out. */
export function later(cleanup) {
  try {
    onTestFinished(async () => void (await cleanup()));
  } catch {
    fileCleanups.push(cleanup);
  }
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'sas-gateway-test-'));
  later(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** For a support module's own files, which outlive the test file that first imports it. */
export const lastingFolder = () => mkdtempSync(join(inject('folder'), 'shared-'));

// Below the range that the system gives to outgoing connections, so that none takes the port before its server.
// Above 10080, which fetch and Chromium refuse.
let nextPort = 10100 + ((process.pid * 97) % 20000);

/** A port is given once in a run, so that no other worker listens on it before its test does, or when none should. */
function reserve(port) {
  try {
    mkdirSync(join(inject('folder'), `port-${port}`));
    return true;
  } catch (error) {
    if (error.code === 'EEXIST') return false;
    throw error;
  }
}

/** A free loopback port, for a server whose URL must be known before it starts. */
export async function freePort() {
  while (!reserve(nextPort)) nextPort++;
  const port = nextPort++;
  const server = createServer();
  const free = await new Promise((resolve) =>
    server
      .once('error', () => resolve(false))
      .listen(port, '127.0.0.1', () => server.close(() => resolve(true))),
  );
  return free ? port : freePort();
}

/** Starts a node:http or node:https server on loopback until the test ends, and gives its port. */
export async function serve(server, port = 0) {
  await new Promise((resolve, reject) => server.once('error', reject).listen(port, '127.0.0.1', resolve));
  later(() => {
    server.closeAllConnections();
    server.close();
  });
  return server.address().port;
}

/** Real time, which a test can move forward. */
export function movableClock() {
  let offset = 0;
  return Object.assign(() => Date.now() + offset, { advance: (ms) => void (offset += ms) });
}
