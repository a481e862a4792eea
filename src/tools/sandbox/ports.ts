import { once } from 'node:events';
import { type AddressInfo, createServer, type Server } from 'node:net';

const LISTENERS = ['sandbox', 'example', 'web', 'api', 'fhir', 'mutualTls'] as const;

export type Ports = Record<(typeof LISTENERS)[number], number>;

export async function listen<S extends Server>(server: S, port: number, host = '127.0.0.1'): Promise<S> {
  await once(server.listen(port, host), 'listening');
  return server;
}

const portOf = (server: Server): number => (server.address() as AddressInfo).port;

/** Holds a port. A caller that is too early is hung up on. */
const hold = (port: number): Promise<Server> =>
  listen(
    createServer((socket) => socket.destroy()),
    port,
  );

/**
 * Consecutive ports from `first`, and a free one in place of each that is taken. They are held until `release`,
 * since every URL must be known before any server starts. When the first is taken, the next ones are left
 * alone: they are those of another demo, which may be about to use them.
 */
export async function reservePorts(first: number): Promise<{ ports: Ports; release: () => void }> {
  const held: Server[] = [];
  for (const index of LISTENERS.keys()) {
    const consecutive = first > 0 && held.slice(0, 1).every((server) => portOf(server) === first);
    held.push(await hold(consecutive ? first + index : 0).catch(() => hold(0)));
  }
  return {
    ports: Object.fromEntries(held.map((server, index) => [LISTENERS[index], portOf(server)])) as Ports,
    release: () => held.forEach((server) => server.close()),
  };
}
