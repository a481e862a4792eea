// The parser's own messages quote the file, which holds secrets. Only its codes and positions are used.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import * as yaml from 'yaml';
import { unicodeCharset, unlikelyWestern } from '../text/charsets.js';
import { decodeText } from '../text/decode.js';
import { splitLines } from '../text/lines.js';
import type { LineFinder } from './conceal.js';

const QUOTE = 'Put the value in straight single quotes';
const SIGN = `a value starts with a sign that YAML reserves, such as * & ! | > @ or %. ${QUOTE}`;
const NESTING = `the indentation is uneven, or a value holds ": ". Align the keys, or quote the value`;

const CAUSES: Partial<Record<yaml.ErrorCode, string>> = {
  BAD_DQ_ESCAPE: `a backslash stands between double quotes. ${QUOTE}`,
  BAD_INDENT: 'the indentation is uneven, or a { or [ above is not closed',
  BAD_SCALAR_START: SIGN,
  BLOCK_AS_IMPLICIT_KEY: NESTING,
  BLOCK_IN_FLOW: `a value inside { } or [ ] holds ": " or "- ". ${QUOTE}`,
  DUPLICATE_KEY: 'a key is given twice',
  MISSING_CHAR: 'a closing quote or bracket, a comma, a colon or a space is missing',
  MULTILINE_IMPLICIT_KEY: 'a key lacks its colon, or the space after it',
  MULTIPLE_DOCS: 'a second document starts. Remove the ---',
  TAB_AS_INDENT: 'it is indented with a tab. Use spaces',
  TAG_RESOLVE_FAILED: SIGN,
};
const OTHERWISE = `YAML does not expect what stands here. Align the keys, and quote a value that starts with a sign`;

/** In the indentation, or around a key's colon. */
const ODD_SPACE = /^[ \t-]*([\w.-]+:?|"[\w.-]+":?)?[\u00a0\u2000-\u200b\u202f\u3000]/;

/** Lines that explain every error of a file that has some. */
const FOREIGN: [line: RegExp, cause: string][] = [
  [/^\s*```/, 'it is a Markdown fence, copied with an example. Remove it, and the closing one'],
  [/^\s*\/[/*]/, 'a comment starts with #, even in JSON'],
];

type Flaw = [line: number, cause: string];

/** Line by line, since a comment may have been added in another editor. `legacy` has those that are not UTF-8. */
function decode(bytes: Buffer): { lines: string[]; legacy: Set<number> } {
  const charset = unicodeCharset(bytes) ?? 'utf-8';
  const unicode = charset === 'utf-8' ? bytes : Buffer.from(decodeText(bytes, charset));
  const legacy = new Set<number>();
  const lines = splitLines(unicode.toString('latin1')).map((raw, index) => {
    const line = Buffer.from(raw.replace(/^(\xef\xbb\xbf)+/, ''), 'latin1');
    if (isUtf8(line)) return line.toString();
    legacy.add(index + 1);
    return iconv.decode(line, 'windows-1252');
  });
  // DOS's end-of-file mark, and padding.
  // eslint-disable-next-line no-control-regex
  if (/^[\0\x1a]+$/.test(lines.at(-1) ?? '')) lines.pop();
  return { lines, legacy };
}

/** What parses, but not as its author meant. */
function misreadings(document: yaml.Document, lineAt: (at?: number) => number, legacy: Set<number>): Flaw[] {
  const flaws: Flaw[] = [];
  const aliased = new Set<unknown>();
  const flag = (node: unknown, cause: string): void =>
    void flaws.push([lineAt(yaml.isNode(node) ? node.range?.[0] : 0), cause]);
  yaml.visit(document, {
    Alias(_key, node, parents) {
      const source = node.resolve(document);
      aliased.add(source);
      if (!source) flag(node, SIGN);
      else if (parents.includes(source)) flag(node, 'an alias stands inside what it names');
    },
  });
  yaml.visit(document, {
    Pair(_key, { key, value }, parents) {
      const parent = parents.at(-1);
      if (yaml.isCollection(key)) flag(key, `a { } or [ ] stands where a key should. ${QUOTE}`);
      else if (value === null && yaml.isMap(parent) && parent.flow)
        flag(key, 'inside { }, a value with a comma needs quotes, and a colon needs a space after it');
    },
    Scalar(_key, node) {
      const isEmpty = node.range?.[0] === node.range?.[1];
      if (isEmpty && (node.tag?.startsWith('!') || (node.anchor && !aliased.has(node)))) flag(node, SIGN);
      if (legacy.has(lineAt(node.range?.[0])) && unlikelyWestern(node.source ?? '') !== undefined)
        flag(node, 'it is neither UTF-8 nor, it seems, Windows-1252. Save the file as UTF-8');
    },
  });
  return flaws;
}

function refuse(flaws: Flaw[]): void {
  if (flaws.length === 0) return;
  // One slip sets off many errors. The first of each line is the telling one.
  const firsts = flaws.filter(([line], index) => flaws.findIndex(([other]) => other === line) === index);
  const shown = firsts.toSorted(([a], [b]) => a - b).slice(0, 3);
  throw new Error(shown.map(([line, cause]) => `line ${line}: ${cause}.`).join('\n  '));
}

/** Reads YAML or JSON. What it throws gives lines and causes, and nothing that the file holds. */
export function readYaml(bytes: Buffer): { value: unknown; lineOf: LineFinder } {
  const { lines, legacy } = decode(bytes);
  const oddSpace = lines.findIndex((line) => ODD_SPACE.test(line));
  if (oddSpace >= 0) {
    const cause =
      'it has a no-break space, as text pasted from a web page does. Replace each with a plain one';
    refuse([[oddSpace + 1, cause]]);
  }

  const lineCounter = new yaml.LineCounter();
  const options = { merge: true, lineCounter, prettyErrors: false, logLevel: 'error' } as const;
  const document = yaml.parseDocument(lines.join('\n'), options);
  const lineAt = (offset = 0): number => lineCounter.linePos(offset).line;
  for (const [pattern, cause] of document.errors.length > 0 ? FOREIGN : []) {
    const index = lines.findIndex((line) => pattern.test(line));
    if (index >= 0) refuse([[index + 1, cause]]);
  }
  refuse(
    document.errors.map(({ code, pos }): Flaw => {
      const line = lineAt(pos[0]);
      const text = lines[line - 1] ?? '';
      if (code in CAUSES && code !== 'MISSING_CHAR') return [line, CAUSES[code] ?? OTHERWISE];
      if (/[{[](.*[ ,])?\$\{/.test(text)) return [line, 'inside { } or [ ], a ${NAME} needs quotes'];
      return [line, /[:-] +[*&!|>@%]\S/.test(text) ? SIGN : (CAUSES[code] ?? OTHERWISE)];
    }),
  );
  refuse(misreadings(document, lineAt, legacy));

  const lineOf: LineFinder = (path) => {
    const [parent, last] = [document.getIn(path.slice(0, -1), true), path.at(-1)];
    const node = yaml.isMap(parent)
      ? parent.items.find(({ key }) => yaml.isScalar(key) && String(key.value) === last)?.key
      : yaml.isSeq(parent) && parent.items[Number(last)];
    return yaml.isNode(node) && node.range ? lineAt(node.range[0]) : undefined;
  };
  try {
    return { value: document.toJS() as unknown, lineOf };
  } catch {
    throw new Error('its aliases are too many, or a << merges something else than a map.');
  }
}
