import { readFileSync } from 'node:fs';
import { isRecord } from '../../platform/text/clean.js';
import type { BookingKind } from './booking-files.js';
import { type FixtureFile, listFixtureFiles, whyUnreadable } from './fixture-files.js';
import { decodeFixture } from './fixture-text.js';
import { childrenOf, cut, locator, type Span, syntaxFault } from './json-spans.js';

export interface Place {
  file: string;
  /** Given for a syntax error, and in a file of several resources. */
  line?: number;
  column?: number;
  /** What the user should know about how it was read. */
  notes: string[];
}

interface Resource {
  /** As it stands in the file. */
  json: string;
  /** The criterion of its Bundle entry, encoded. */
  query?: string;
  /** Set for what is not an account, which only a `KindOf` lets in. */
  kind?: BookingKind;
}

interface LeftOut {
  outcome: 'unreadable' | 'skipped';
  text: string;
}

export type Fixture = Place & (Resource | LeftOut);

type Found = { offset: number; isSyntaxFault?: true } & (Resource | LeftOut);

type KindOf = (value: Record<string, unknown>) => BookingKind | undefined;

const PRACTITIONER_KEYS = ['resourceType', 'meta', 'identifier', 'identifiant', 'active', 'telecom'];

const unreadable = ({ offset }: { offset: number }, text: string): Found => ({
  offset,
  outcome: 'unreadable',
  text,
});

const member = (span: Span, name: string): Span | undefined =>
  childrenOf(span).findLast(({ key }) => key === name);

function fromEntry(span: Span): Found {
  const entry: unknown = JSON.parse(span.text);
  const resource = member(span, 'resource');
  if (!isRecord(entry) || !isRecord(entry.resource) || !resource) {
    return unreadable(span, 'This Bundle entry has no resource. A removal is a PUT with active: false.');
  }
  const { offset, text: json } = resource;
  const { resourceType } = entry.resource;
  if (typeof resourceType === 'string' && !/^\s*practitioner\s*$/i.test(resourceType)) {
    return { offset, outcome: 'skipped', text: `This entry's type is ${resourceType}, not Practitioner.` };
  }
  const url = isRecord(entry.request) && typeof entry.request.url === 'string' ? entry.request.url : '';
  const query = /\?(.+)/s.exec(url)?.[1]?.toWellFormed();
  return { offset, json, query: query?.replace(/[^!-~]|[#|]/gu, encodeURIComponent) };
}

function fromBundle(span: Span, { entry, type }: Record<string, unknown>): Found[] {
  const list = member(span, 'entry');
  if (!list || !Array.isArray(entry) || entry.length === 0) {
    return [unreadable(span, 'This Bundle has no list of entries.')];
  }
  const entries = childrenOf(list).map(fromEntry);
  // A history starts with the newest version: in that order, a withdrawn account would end up active.
  return type === 'history' ? entries.reverse() : entries;
}

function fromValue(span: Span, kindOf?: KindOf): Found[] {
  const value: unknown = JSON.parse(span.text);
  if (!isRecord(value)) return [unreadable(span, 'This is not a resource: a JSON object is expected.')];
  const kind = kindOf?.(value);
  if (kind) return [{ offset: span.offset, json: span.text, kind }];
  if (value.resourceType === 'Bundle') return fromBundle(span, value);
  // Some other JSON file in the folder may hold secrets.
  if (Object.keys(value).length > 0 && !PRACTITIONER_KEYS.some((key) => key in value)) {
    const others = kindOf ? ' Slots are under "agendas", and an appointment has accountId and start.' : '';
    return [
      unreadable(
        span,
        `This is not a resource: it has no resourceType, identifier, telecom or active.${others}`,
      ),
    ];
  }
  return [{ offset: span.offset, json: span.text }];
}

function fromDocument(span: Span, kindOf?: KindOf): Found[] {
  const fault = syntaxFault(span);
  if (fault) return [{ ...unreadable(fault, fault.cause), isSyntaxFault: true }];
  if (!span.text.startsWith('[')) return fromValue(span, kindOf);
  const items = childrenOf(span);
  return items.length > 0
    ? items.flatMap((item) => fromValue(item, kindOf))
    : [unreadable(span, 'This array is empty.')];
}

/** One JSON document; else one on each line; else indented ones end to end, as jq and cat write them. */
function documentsOf(whole: Span): Span[] {
  if (!syntaxFault(whole)) return [whole];
  const split = (separator: RegExp): Span[] => {
    const starts = [0, ...[...whole.text.matchAll(separator)].map((end) => end.index + end[0].length)];
    return starts.map((start, index) => cut(whole, start, starts[index + 1])).filter(({ text }) => text);
  };
  const lines = split(/[\r\n]+/g);
  const isResource = (line: Span): boolean =>
    /^\{.*"(resourceType|familyName|accountId|agendas)"/s.test(line.text) && !syntaxFault(line);
  const opensBlock = /^\[|[[{]$/.test(lines[0]?.text ?? '');
  return !opensBlock && lines.some(isResource) ? lines : split(/^\}(?=\s*\{)/gm);
}

function readFile({ file, fault, skipped }: FixtureFile, encoding?: string, kindOf?: KindOf): Fixture[] {
  const leftOut = (outcome: LeftOut['outcome'], text: string): Fixture[] => [
    { file, notes: [], outcome, text },
  ];
  if (skipped) return leftOut('skipped', skipped);
  if (fault) return leftOut('unreadable', fault);
  let decoded;
  try {
    decoded = decodeFixture(readFileSync(file), encoding);
  } catch (error) {
    return leftOut('unreadable', whyUnreadable(error));
  }
  const { text, notes } = decoded;
  // MS-DOS tools end a file with Ctrl-Z.
  const whole = cut({ text, offset: 0 }, 0, text.endsWith('\x1a') ? -1 : undefined);
  if (whole.text === '') return leftOut('unreadable', 'It is empty.');

  const locate = locator(text);
  return documentsOf(whole)
    .flatMap((document) => fromDocument(document, kindOf))
    .map(({ offset, isSyntaxFault, ...content }, index, all) => {
      const { line, column } = locate(offset);
      const position = isSyntaxFault || all.length > 1 ? { line, column } : {};
      return { file, ...position, notes: index === 0 ? notes : [], ...content };
    });
}

/** Every resource in these files and folders, in order. What cannot be read is listed in its place. */
export function readFixtures(paths: string[], encoding?: string, kindOf?: KindOf): Fixture[] {
  return listFixtureFiles(paths).flatMap((file) => readFile(file, encoding, kindOf));
}
