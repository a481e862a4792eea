import { constants } from 'node:crypto';
import { isIP } from 'node:net';
import { connect, type SecureVersion } from 'node:tls';
import { hostOf } from '../../../platform/config/addresses.js';
import { explain } from '../../../platform/errors.js';
import { clientTls } from '../../../platform/pki/tls.js';
import { type Connection, DEFAULT_TIMEOUT_SECONDS } from '../connection.js';

interface Handshake {
  /** `unknown`: this machine could not make the offer, or nothing came back. */
  outcome: 'accepted' | 'refused' | 'unknown';
  detail: string;
}

const REFUSAL = /^(ERR_SSL_.*(ALERT|UNSUPPORTED_PROTOCOL)|ECONNRESET)/;

/** Offers one version of TLS and no other. No request is sent. */
export async function offer(connection: Connection, version: SecureVersion): Promise<Handshake> {
  const { cert, key } = await clientTls(connection);
  const host = hostOf(connection.url);
  const socket = connect({
    host,
    port: Number(new URL(connection.url).port || 443),
    servername: isIP(host) ? undefined : host,
    cert,
    key,
    minVersion: version,
    maxVersion: version,
    // By default OpenSSL 3 itself gives up on old versions and old servers, which would look like a refusal.
    ciphers: 'ALL:@SECLEVEL=0',
    secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT,
    // Only the version is asked about. The scenarios have verified the receiver's certificate.
    rejectUnauthorized: false,
    timeout: (connection.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * 1000,
  });
  return new Promise<Handshake>((resolve) => {
    socket.on('secureConnect', () => resolve({ outcome: 'accepted', detail: socket.getCipher().name }));
    socket.on('timeout', () => resolve({ outcome: 'unknown', detail: 'no answer in time' }));
    socket.on('error', (error: NodeJS.ErrnoException) => {
      const detail = error.code ?? explain(error);
      resolve({ outcome: REFUSAL.test(detail) ? 'refused' : 'unknown', detail });
    });
  }).finally(() => socket.destroy());
}
