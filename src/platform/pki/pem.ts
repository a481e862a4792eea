import { unicodeCharset } from '../text/charsets.js';
import { decodeText } from '../text/decode.js';
import { TAG } from './der.js';

/** A SEQUENCE with a long length, or a short one that fills the file: no text starts so. */
export const isDer = (bytes: Buffer): boolean =>
  bytes[0] === TAG.sequence && ((bytes[1] ?? 0) >= 0x80 || (bytes[1] === bytes.length - 2 && bytes[2] === 2));

/** A SEQUENCE that opens with version 3, then another SEQUENCE. */
export const isPkcs12 = (bytes: Buffer): boolean =>
  /^30(80|81..|82....|83......|84........)02010330/.test(bytes.toString('hex', 0, 10));

/** The text of a PEM file, without what editors, mail and secret stores do to its lines. */
export function pemText(bytes: Buffer): string {
  const charset = unicodeCharset(bytes) ?? 'utf-8';
  const text = charset === 'utf-8' ? bytes.toString() : decodeText(bytes, charset);
  return text
    .replace(/\r\n?|(\\r)?\\n/g, '\n')
    .replace(/[\0\ufeff\u200b]/g, '')
    .replace(/[^\S\n]+/g, ' ')
    .replace(/-----(BEGIN|END) [A-Z\d ]+-----/g, '\n$&\n')
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '')
    .map((line) => (line.startsWith('DEK-Info:') ? `${line}\n\n` : `${line}\n`))
    .join('');
}
