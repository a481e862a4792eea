// A replica's link to PostgreSQL.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { later } from '../processes.js';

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
