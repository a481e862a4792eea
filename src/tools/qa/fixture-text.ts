// A request declares its charset. A file does not, so it is worked out here, and never guessed in silence.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { Fault } from '../../platform/errors.js';
import { unicodeCharset, unlikelyWestern } from '../../platform/text/charsets.js';
import { decodeText, markedCharset } from '../../platform/text/decode.js';

export interface FixtureText {
  text: string;
  notes: string[];
}

/** In bytes read as Latin-1: one character of several bytes in UTF-8. */
const UTF8_CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/;

/** Accents that an earlier save has already spoilt. */
const DAMAGED = /Ã[\x80-\xbf‰ˆ‡]|â€™|\ufffd/;

/** `line 3, "Hélène"`: the line and the word at this index. */
function place(text: string, index: number): string {
  const before = /[^ \t\r\n"]*$/.exec(text.slice(Math.max(0, index - 30), index))?.[0] ?? '';
  const after = /^[^ \t\r\n"]*/.exec(text.slice(index, index + 30))?.[0] ?? '';
  return `line ${text.slice(0, index).split(/\r\n?|\n/).length}, "${before}${after}"`;
}

function decodeLegacy(bytes: Buffer, encoding: string | undefined): FixtureText {
  const western = iconv.decode(bytes, 'windows-1252');
  const raw = bytes.toString('latin1');
  const foreign = [...raw.matchAll(new RegExp(`${UTF8_CHARACTER.source}|([\\x80-\\xff])`, 'g'))];
  const stray = place(western, foreign.find((match) => match[1])?.index ?? 0);
  const utf8 = foreign.find((match) => !match[1]);
  const refusal = (why: string): Fault => new Fault('encoding-invalid', why);

  if (/^utf-?8$/i.test(markedCharset(bytes) ?? encoding ?? '')) {
    throw refusal(`It is declared as UTF-8, but holds other bytes (${stray}). Mend them and save it again.`);
  }
  if (encoding !== undefined) {
    const doubt = utf8 ? ` Part of it looks like UTF-8 (${place(western, utf8.index)}).` : '';
    return { text: decodeText(bytes, encoding), notes: [`Read as ${encoding}.${doubt}`] };
  }
  if (utf8) {
    throw refusal(
      `It mixes UTF-8 (${place(western, utf8.index)}) with another encoding (${stray}). ` +
        'Save it all as UTF-8 or, if it has one code page, name that with --encoding.',
    );
  }
  const unlikely = unlikelyWestern(western);
  if (unlikely !== undefined) {
    throw refusal(
      `It is not UTF-8, and does not look like Windows-1252 (${place(western, unlikely)}). ` +
        'Save it as UTF-8, or name its code page with --encoding, such as macintosh, cp850 or iso-8859-15.',
    );
  }
  return { text: western, notes: [`Read as Windows-1252 (${stray}). If that is wrong, use --encoding.`] };
}

/** `encoding` is for the files that are not Unicode, so one run can take both kinds. */
export function decodeFixture(bytes: Buffer, encoding?: string): FixtureText {
  const start = bytes.toString('hex', 0, 4);
  if (start === '504b0304' || start.startsWith('1f8b')) {
    throw new Fault('encoding-invalid', 'It is an archive or an office document. Give the JSON files.');
  }
  const charset = unicodeCharset(bytes) ?? 'utf-8';
  if (charset === 'utf-8' && !isUtf8(bytes)) return decodeLegacy(bytes, encoding);
  const text = decodeText(bytes, charset);
  const damaged = text.search(DAMAGED);
  const note = (): string => `An earlier save seems to have spoilt its accents (${place(text, damaged)}).`;
  return { text, notes: damaged < 0 ? [] : [note()] };
}
