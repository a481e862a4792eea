// What comes with a value that was pasted from an email or a word processor.

const BLANK = /[\s\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]/;
const CURLY = /^[“”„‘’«](.*)[“”‘’»]$/s;

function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && BLANK.test(text.charAt(start))) start++;
  while (end > start && BLANK.test(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

/** Without the blanks and the curly quotes around it. */
export const unwrapped = (text: string): string => trim(trim(text).replace(CURLY, '$1'));

/** A secret may be any text, and so may the version that users have accepted. `doctor` names those that look pasted. */
export const isVerbatim = (key: string): boolean =>
  /(secret|secrets\.\d+|^api\..*token|passphrase|\.version)$/i.test(key);

export const tidy = (key: string, value: string): string => (isVerbatim(key) ? value : unwrapped(value));
