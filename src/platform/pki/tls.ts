import { constants, createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createSecureContext, rootCertificates, type SecureContextOptions } from 'node:tls';
import { explain, OperatorError } from '../errors.js';
import { decodeText } from '../text/decode.js';
import { readAsPem } from './certificates.js';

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

export interface KeyPair {
  cert: string;
  key: string;
}

export async function readPrivateKey(path: string): Promise<KeyObject> {
  try {
    return createPrivateKey(decodeText(await readFile(path)));
  } catch (error) {
    throw new OperatorError(`The key ${path} cannot be read as PEM with no passphrase: ${explain(error)}.`);
  }
}

/** From two paths to their contents, once they are known to belong together. */
export async function readKeyPair(paths: KeyPair): Promise<KeyPair> {
  const cert = (await readAsPem(paths.cert)).join('');
  const privateKey = await readPrivateKey(paths.key);
  const key = String(privateKey.export({ type: 'pkcs8', format: 'pem' }));
  try {
    if (!new X509Certificate(cert).checkPrivateKey(privateKey)) throw new Error('they do not match');
    createSecureContext({ cert, key });
  } catch (error) {
    throw new OperatorError(`The key ${paths.key} cannot serve ${paths.cert}: ${explain(error)}.`);
  }
  return { cert, key };
}

/** Options for an outgoing connection: CAs beside Node's own, and a certificate to present. */
export async function clientTls(files: {
  ca?: string | string[];
  identity?: KeyPair;
}): Promise<Partial<KeyPair> & { ca?: string[] }> {
  return {
    ...(files.ca !== undefined && { ca: [...rootCertificates, ...(await readAsPem(files.ca))] }),
    ...(files.identity && (await readKeyPair(files.identity))),
  };
}
