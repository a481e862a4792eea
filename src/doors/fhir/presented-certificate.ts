import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { FhirConfig } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import { proxyTest } from '../http/forwarded.js';

const certificateBySocket = new WeakMap<Socket, string>();

/** Never `socket.authorized`: a resumed session can report it with no certificate at all. */
export function fromConnection(socket: Socket): string {
  let certificate = certificateBySocket.get(socket);
  if (certificate === undefined) {
    const peer = socket instanceof TLSSocket ? socket.getPeerCertificate() : undefined;
    certificate = (peer?.raw as Buffer | undefined)?.toString('base64') ?? '';
    certificateBySocket.set(socket, certificate);
  }
  return certificate;
}

/**
 * nginx and AWS ALB send percent-encoded PEM, Traefik sends base64 with its chain after commas,
 * and RFC 9440 sends base64 between colons. The client's certificate always comes first.
 */
function fromHeader(values: string[] = []): string {
  const unreadable = (why: string): Fault =>
    new Fault('certificate-unreadable', `The proxy's certificate header ${why}.`);
  if (values.length > 1) throw unreadable('is repeated: the proxy must replace it, not add to it');
  if (!values[0]) return '';
  const text = values[0].replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  const [, pem, structured, bare] =
    /^-----BEGIN CERTIFICATE-----([\w+/=\s]+)-----END CERTIFICATE-----|^:([\w+/=]+):$|^([A-Za-z0-9+/=]+)(?:,[A-Za-z0-9+/=]+)*$/.exec(
      text,
    ) ?? [];
  const base64 = pem ?? structured ?? bare;
  if (base64 === undefined) throw unreadable('is in no known encoding');
  return base64.replace(/\s/g, '');
}

/** Gives the certificate behind a request in base64 DER, or '' when there is none. */
export function certificateReader(proxy: FhirConfig['proxy']): (request: IncomingMessage) => string {
  if (!proxy) return ({ socket }) => fromConnection(socket);
  const isProxy = proxyTest(proxy.addresses);
  // A proxy speaks for its client alone: its own certificate, if it has one, admits no one.
  return ({ socket, headersDistinct }) =>
    isProxy(socket) ? fromHeader(headersDistinct[proxy.header.toLowerCase()]) : fromConnection(socket);
}
