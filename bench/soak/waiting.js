// Bounded waits, and ports that can be waited on.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';

/** Only a hang takes this long, even on a slow machine. */
export const PATIENCE_MS = 180_000;

export async function until(what, isDone, everyMs = 25) {
  const end = performance.now() + PATIENCE_MS;
  while (!(await isDone())) {
    if (performance.now() > end) throw new Error(`Waited ${PATIENCE_MS / 1000} s for ${what}.`);
    await delay(everyMs);
  }
}

const promised = new Set();

/** Below the range from which Linux lends ports: nothing takes it while its server is down. */
export async function lastingPort() {
  for (;;) {
    const port = randomInt(20_000, 32_000);
    if (promised.has(port)) continue;
    promised.add(port);
    const server = createServer().listen(port, '127.0.0.1');
    try {
      await once(server, 'listening');
    } catch (error) {
      if (error.code === 'EADDRINUSE') continue;
      throw error;
    }
    await once(server.close(), 'close');
    return port;
  }
}
