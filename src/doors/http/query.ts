import { Fault } from '../../platform/errors.js';
import { foldEmail } from '../../platform/text/clean.js';

/** The text after `?`, as it was sent. */
export function rawQuery(url: string): string {
  const start = url.indexOf('?');
  return start < 0 ? '' : url.slice(start + 1);
}

/** An email has no space: one in a query was a plus sign that its sender did not encode. */
export function emailFromQuery(value: string): string {
  return foldEmail(value).replaceAll(' ', '+');
}

/** A query's pairs in order. Unlike URLSearchParams, it refuses bad percent-encoding instead of altering it. */
export function strictPairs(query: string): [name: string, value: string][] {
  const decode = (text: string): string => {
    try {
      // Node hands over raw bytes as Latin-1 characters.
      const escaped = text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
      return decodeURIComponent(escaped.replaceAll('+', ' '));
    } catch {
      throw new Fault('request-malformed', 'The query is not percent-encoded UTF-8.');
    }
  };
  return query
    .split('&')
    .filter((pair) => pair !== '')
    .map((pair) => {
      const [name = '', ...value] = pair.split('=');
      return [decode(name), decode(value.join('='))];
    });
}
