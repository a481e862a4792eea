// What can be told of a file that does not declare its charset.
import { markedCharset } from './decode.js';

/** These files start with ASCII, so their first zero bytes tell a wide encoding that has no mark. */
const WIDE: [start: RegExp, charset: string][] = [
  [/^000000/, 'utf-32be'],
  [/^..000000/, 'utf-32le'],
  [/^00..00/, 'utf-16be'],
  [/^..00..00/, 'utf-16le'],
];

/** What other code pages give when they are read as Windows-1252, and French text does not. */
const UNLIKELY = [
  /[^\0-\x7f\xa0À-ÖØ-öø-ÿŒœŸ‘’“”«»–—…€°]/u,
  /\p{L}[‘“”«»…€]\p{L}|\p{Ll}[À-ÞŒŸ]|\p{L}‘|€\p{L}/u,
  /[À-ÿ]{3}/u,
];

/** The charset that a byte-order mark, or else the first zero bytes, announce. */
export function unicodeCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  return markedCharset(bytes) ?? WIDE.find(([pattern]) => pattern.test(start))?.[1];
}

/** Where text that was read as Windows-1252 looks as if it were in another code page. */
export function unlikelyWestern(text: string): number | undefined {
  return UNLIKELY.map((pattern) => text.search(pattern)).find((index) => index >= 0);
}
