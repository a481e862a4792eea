// Places in JSON text. A fixture is cut out of its file, not parsed and written again, which would mend a
// repeated key or round a number: the receiver must get what QA wrote.
import { explain } from '../../platform/errors.js';

export interface Span {
  text: string;
  /** Where it starts in the file. */
  offset: number;
}

export function cut({ text, offset }: Span, start: number, end?: number): Span {
  const piece = text.slice(start, end);
  return { text: piece.trim(), offset: offset + start + piece.length - piece.trimStart().length };
}

/** The items of a well-formed array, or the values of a well-formed object, with their keys. */
export function childrenOf(span: Span): (Span & { key?: string })[] {
  const children = [];
  const { text } = span;
  let [depth, start, quoted] = [0, 1, false];
  let key: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (quoted && character === '\\') at++;
    if (character === '"') quoted = !quoted;
    if (quoted) continue;
    if (depth === 1 && ':,]}'.includes(character)) {
      const piece = cut(span, start, at);
      if (character === ':') key = JSON.parse(piece.text) as string;
      else if (piece.text !== '') children.push({ ...piece, key });
      start = at + 1;
    }
    if ('[{'.includes(character)) depth++;
    if (']}'.includes(character)) depth--;
  }
  return children;
}

function parseFailure(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return explain(error);
  }
}

/** V8 gives no position for an unexpected token: it ends the shortest start of the text that has one. */
function findUnexpectedToken(text: string): number {
  let [low, high] = [0, text.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (parseFailure(text.slice(0, middle))?.startsWith('Unexpected token')) high = middle;
    else low = middle;
  }
  return low;
}

function hintAt(text: string, at: number): string | undefined {
  const character = text.charAt(at);
  if (at >= text.length) return 'it is cut short';
  if (/[\]}]/.test(character) && text.slice(0, at).trimEnd().endsWith(',')) return 'remove the last comma';
  if (/[“”‘’«»']/.test(character)) return 'JSON needs straight double quotes';
  if (/[/#]/.test(character)) return 'JSON has no comments';
  if (/[\xa0\u202f]/.test(character)) return 'this is a no-break space';
  if (character === '`') return 'remove the Markdown fence';
  if (character === '<') return 'XML and HTML are not read';
  return undefined;
}

/** Why this is not JSON, and where in the file. */
export function syntaxFault({ text, offset }: Span): { offset: number; cause: string } | undefined {
  const message = parseFailure(text);
  if (message === undefined) return undefined;
  const position = / JSON at position (\d+)( \(.*\))?$/.exec(message)?.[1];
  const cutShort = message.startsWith('Unexpected end');
  const at = cutShort ? text.length : Number(position ?? findUnexpectedToken(text));
  const cause = message.replace(/( in JSON)? at position \d+.*$|, (\.\.\.)?".*is not valid JSON$/s, '');
  const hint = hintAt(text, at);
  return { offset: offset + at, cause: `It is not valid JSON: ${cause}${hint ? ` (${hint})` : ''}.` };
}

/** A function from an offset in this text to its line and column, both from 1. */
export function locator(text: string): (offset: number) => { line: number; column: number } {
  const starts = [0, ...[...text.matchAll(/\r\n?|\n/g)].map((end) => end.index + end[0].length)];
  return (offset) => {
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return { line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  };
}
