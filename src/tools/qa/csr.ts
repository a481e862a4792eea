import { KeyObject } from 'node:crypto';
import { isIP } from 'node:net';
import { explain, OperatorError } from '../../platform/errors.js';
import * as x509 from '../../platform/pki/x509.js';
import { exists, writeAll } from './new-files.js';

export interface CsrOptions {
  /** The files' path, without its extension. */
  out: string;
  org?: string;
  ou?: string;
  /** Other hosts than the CN. */
  san?: string[];
  bits: number;
  passphrase?: string;
}

export const isHost = (name: string): boolean =>
  isIP(name) !== 0 || /^(\*\.)?([a-z\d-]+\.)+[a-z\d-]+$/i.test(name);

/** Writes a new RSA key and its PKCS#10 request, or neither. It replaces no file. */
export async function writeRequest(cn: string, options: CsrOptions): Promise<{ key: string; csr: string }> {
  const { org, ou, san = [], bits, passphrase } = options;
  const out = options.out.replace(/\.(key|csr)$/, '');
  const [key, csr] = [`${out}.key`, `${out}.csr`];
  const taken = [key, csr].filter(exists);
  if (taken.length > 0) {
    throw new OperatorError(
      `There is already ${taken.join(' and ')}, and csr replaces nothing. Give another --out.`,
    );
  }

  const algorithm = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' };
  const keys = await crypto.subtle.generateKey(
    { ...algorithm, modulusLength: bits, publicExponent: new Uint8Array([1, 0, 1]) },
    true,
    ['sign', 'verify'],
  );
  const fields: x509.JsonNameParams = Object.entries({ O: org, OU: ou, CN: cn }).flatMap(([type, value]) =>
    value ? [{ [type]: [{ utf8String: value }] }] : [],
  );
  const hosts = [...new Set([cn, ...san].filter(isHost))].map((value): x509.JsonGeneralName => ({
    type: isIP(value) ? 'ip' : 'dns',
    value,
  }));
  const request = await x509.Pkcs10CertificateRequestGenerator.create({
    name: new x509.Name([{ C: ['FR'] }, ...fields]),
    keys,
    signingAlgorithm: algorithm,
    extensions: hosts.length > 0 ? [new x509.SubjectAlternativeNameExtension(hosts)] : [],
  });
  const pem = KeyObject.from(keys.privateKey).export({
    type: 'pkcs8',
    format: 'pem',
    ...(passphrase && { cipher: 'aes-256-cbc', passphrase }),
  });
  try {
    writeAll('.', [
      { name: key, content: pem, mode: 0o600 },
      { name: csr, content: `${request.toString('pem')}\n` },
    ]);
  } catch (error) {
    throw new OperatorError(`No file was written: ${explain(error)}.`);
  }
  return { key, csr };
}
