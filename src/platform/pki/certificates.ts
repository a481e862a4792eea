import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { explain, OperatorError } from '../errors.js';
import { readUserFile, shownPath } from '../text/files.js';
import { readElement, TAG } from './der.js';
import { isDer, isPkcs12, pemText } from './pem.js';

const PKCS7 = 'it is PKCS#7. Convert it with "openssl pkcs7 -print_certs"';

/** DER files joined with `cat` hold several values, of which parsers would silently take the first. */
function splitDer(bytes: Buffer): Buffer[] {
  const values: Buffer[] = [];
  let at = 0;
  while (bytes[at] === TAG.sequence) {
    const { whole } = readElement(bytes, at);
    values.push(whole);
    at += whole.length;
  }
  if (/[^\s\0]/.test(bytes.toString('latin1', at))) throw new Error('it is DER followed by something else');
  return values;
}

/** Every block with this label in a PEM file, or every value in a DER file. */
export function derBlocks(bytes: Buffer, label: string): Buffer[] {
  if (isPkcs12(bytes)) throw new Error('it is PKCS#12, which only pfx takes');
  if (/^30(80|82....)06092a864886f70d010702/.test(bytes.toString('hex', 0, 15))) throw new Error(PKCS7);
  if (isDer(bytes)) return splitDer(bytes);
  const text = pemText(bytes);
  const blocks = text.split(`-----BEGIN ${label}-----`).slice(1);
  if (blocks.length === 0) {
    if (text.includes('BEGIN PKCS7')) throw new Error(PKCS7);
    if (text.includes('CERTIFICATE REQUEST'))
      throw new Error('it is a request, which the CA has yet to sign');
    const page = /<(!doctype|html)/i.test(text.slice(0, 1000));
    throw new Error(page ? 'it is an HTML page' : `it holds no ${label} in PEM or DER`);
  }
  return blocks.map((block) => {
    const end = block.indexOf(`-----END ${label}-----`);
    if (end < 0) throw new Error('it is cut short');
    return Buffer.from(block.slice(0, end), 'base64');
  });
}

/** OpenSSL reads a certificate whatever its dates hold, and gives "Bad time value" for them. */
export function readCertificate(der: Buffer): X509Certificate {
  const certificate = new X509Certificate(der);
  if (Number.isNaN(Date.parse(certificate.validFrom) + Date.parse(certificate.validTo)))
    throw new Error('it holds an invalid date');
  return certificate;
}

/** Reads PEM files, PEM bundles and DER files alike. */
export async function readCertificates(paths: string | string[]): Promise<X509Certificate[]> {
  const certificates: X509Certificate[] = [];
  for (const path of [paths].flat()) {
    try {
      certificates.push(...derBlocks(await readUserFile(path), 'CERTIFICATE').map(readCertificate));
    } catch (error) {
      throw new OperatorError(`The certificate ${shownPath(path)} cannot be read: ${explain(error)}.`);
    }
  }
  return certificates;
}

/** The same files in the form that node:tls takes. */
export async function readAsPem(paths: string | string[]): Promise<string[]> {
  return (await readCertificates(paths)).map(String);
}

export function subjectOf(certificate: X509Certificate): string {
  // Node leaves it undefined when the subject is empty.
  return (certificate.subject || '').split('\n').join(', ');
}

export function namesHost(certificate: X509Certificate, host: string): boolean {
  return (isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host)) !== undefined;
}

export function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return issuer.ca && certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}
