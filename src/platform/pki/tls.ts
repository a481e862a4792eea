import { constants } from 'node:crypto';
import { rootCertificates, type SecureContextOptions } from 'node:tls';
import { readAsPem } from './certificates.js';
import { type KeyPair, type PemPair, readKeyPair } from './key-pair.js';

export { filesOf, type KeyPair, readKeyPair, readPrivateKey } from './key-pair.js';

/** ANSSI's TLS guide: version 1.2 or later, forward secrecy and authenticated encryption. */
export const TLS_POLICY = {
  minVersion: 'TLSv1.2',
  ciphers: [
    'TLS_AES_256_GCM_SHA384',
    'TLS_AES_128_GCM_SHA256',
    'TLS_CHACHA20_POLY1305_SHA256',
    'ECDHE-ECDSA-AES256-GCM-SHA384',
    'ECDHE-ECDSA-AES128-GCM-SHA256',
    'ECDHE-ECDSA-CHACHA20-POLY1305',
    'ECDHE-RSA-AES256-GCM-SHA384',
    'ECDHE-RSA-AES128-GCM-SHA256',
    'ECDHE-RSA-CHACHA20-POLY1305',
  ].join(':'),
  honorCipherOrder: true,
  // A connection keeps the certificate that it began with.
  secureOptions: constants.SSL_OP_NO_RENEGOTIATION,
} as const satisfies SecureContextOptions;

/** Options for an outgoing connection: CAs beside Node's own, and a certificate to present. */
export async function clientTls(files: {
  ca?: string | string[];
  identity?: KeyPair;
}): Promise<Partial<PemPair> & { ca?: string[] }> {
  return {
    ...(files.ca !== undefined && { ca: [...rootCertificates, ...(await readAsPem(files.ca))] }),
    ...(files.identity && (await readKeyPair(files.identity))),
  };
}
