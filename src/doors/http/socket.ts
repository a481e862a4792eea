// What must be done on the connection itself, below Fastify.
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { SECOND } from '../../platform/clock.js';

const LINGER_MS = 5 * SECOND;

/** RFC 9112, 9.6: closing while the request is still arriving resets the connection, and loses the answer. */
function closeGently(socket: Duplex): void {
  const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
  socket.once('close', () => clearTimeout(timer));
  socket.end().resume();
}

/** For an answer that comes before the whole body has. Node ends a connection with `destroySoon`. */
export function lingerAfterAnswer({ complete, socket }: IncomingMessage): void {
  if (!complete) socket.destroySoon = () => closeGently(socket);
}

const answered = new WeakSet<Duplex>();

/** Answers what never became a request, then closes. `answer` is not called if no one is left to hear it. */
export function answerOnSocket(
  socket: Duplex,
  answer: () => { status: number; type: string; body: string },
): void {
  // Node's parser reports its error again for each chunk that follows.
  if (answered.has(socket)) return;
  answered.add(socket);

  function write(): void {
    if (socket.writableEnded) return;
    if (!socket.writable) return void socket.destroy();
    // An earlier request on this connection gets its own answer first: it may have changed an account.
    const earlier = (socket as Socket & { _httpMessage?: ServerResponse | null })._httpMessage;
    if (earlier && (earlier.req.complete || earlier.headersSent)) return void earlier.once('finish', write);

    const { status, type, body } = answer();
    const head = [
      `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
      `Content-Type: ${type}`,
      `Content-Length: ${Buffer.byteLength(body)}`,
      'Connection: close',
    ];
    socket.write(`${head.join('\r\n')}\r\n\r\n${body}`);
    closeGently(socket);
  }
  write();
}
