import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { explain, OperatorError } from '../errors.js';
import { decodeText, markedCharset } from '../text/decode.js';
import { readElement, TAG } from './der.js';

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
  // A SEQUENCE with a long length: no text starts so.
  if (bytes[0] === TAG.sequence && (bytes[1] ?? 0) > 0x80) return splitDer(bytes);
  const text = markedCharset(bytes) ? decodeText(bytes) : bytes.toString('latin1');
  const blocks = text.split(`-----BEGIN ${label}-----`).slice(1);
  if (blocks.length === 0) {
    const page = /<(!doctype|html)/i.test(text.slice(0, 1000));
    throw new Error(page ? 'it is an HTML page' : `it holds no ${label} in PEM or DER`);
  }
  return blocks.map((block) => {
    const end = block.indexOf(`-----END ${label}-----`);
    if (end < 0) throw new Error('it is cut short');
    return Buffer.from(block.slice(0, end), 'base64');
  });
}

/** Reads PEM files, PEM bundles and DER files alike. */
export async function readCertificates(paths: string | string[]): Promise<X509Certificate[]> {
  const certificates: X509Certificate[] = [];
  for (const path of [paths].flat()) {
    try {
      certificates.push(
        ...derBlocks(await readFile(path), 'CERTIFICATE').map((der) => new X509Certificate(der)),
      );
    } catch (error) {
      throw new OperatorError(`The certificate ${path} cannot be read: ${explain(error)}.`);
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

export function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return issuer.ca && certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}
