import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { Fault } from '../errors.js';

// UTF-32LE comes before UTF-16LE, whose mark is its first half.
const MARKS: [hex: string, charset: string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** The charset that a byte-order mark announces. */
export function markedCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  return MARKS.find(([hex]) => start.startsWith(hex))?.[1];
}

/** The charset that a Content-Type header declares. */
export function declaredCharset(contentType: unknown): string | undefined {
  return /charset\s*=\s*["']?([^"',;\s]+)/i.exec(String(contentType))?.[1];
}

/** Decodes strictly, since a guess would store a wrong name. A byte-order mark outranks the declared charset. */
export function decodeText(bytes: Buffer, declared = 'utf-8'): string {
  const charset = (markedCharset(bytes) ?? declared).toLowerCase();
  const mismatch = (why: string): Fault =>
    new Fault('encoding-invalid', `The bytes are not ${charset} text: ${why}.`);

  if (/^utf-?8$/.test(charset)) {
    if (!isUtf8(bytes)) throw mismatch('use UTF-8, or declare the real charset');
    return iconv.decode(bytes, 'utf-8');
  }
  // As in browsers, Latin-1 means Windows-1252: that is what senders who declare it write.
  const codec: string = /^(iso-?8859-1|latin-?1)$/.test(charset) ? 'windows-1252' : charset;
  if (/^(hex|base64|binary)$/.test(codec.replace(/[^a-z\d]/g, '')) || !iconv.encodingExists(codec)) {
    throw new Fault('media-type-unsupported', `The charset "${charset}" is unknown. Use UTF-8.`);
  }
  if (!/^(utf|ucs)/.test(charset) && !isAscii(bytes) && isUtf8(bytes)) throw mismatch('they are UTF-8');
  const text = iconv.decode(bytes, codec);
  if (text.includes('\ufffd')) throw mismatch('some have no meaning in it');
  return text;
}
