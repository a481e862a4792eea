// A slip of punctuation turns a secret into a key, and a fault names its key.
import { isRecord } from '../text/clean.js';
import { copyOf } from './interpolate.js';
import { configSchema } from './schema.js';
import { keysOf, schemaErrors } from './validate.js';

/** The line of the key at this path, when the document came from a file. */
export type LineFinder = (path: string[]) => number | undefined;

/** A few short words, and fewer letters than the shortest token. */
const WORDS = /^(?=.{1,15}$)[A-Za-z][a-z]*([A-Z_. -][a-z]{2,}){0,2}$/;

const fold = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, '');

function knownKeys(schema: unknown): string[] {
  if (typeof schema !== 'object' || schema === null) return [];
  const own = 'properties' in schema && isRecord(schema.properties) ? Object.keys(schema.properties) : [];
  return [...own, ...Object.values(schema).flatMap(knownKeys)];
}

/** The same but for two characters in one place. */
function isNear(given: string, known: string): boolean {
  const shortest = Math.min(given.length, known.length);
  let [head, tail] = [0, 0];
  while (head < shortest && given[head] === known[head]) head++;
  while (head + tail < shortest && given.at(-1 - tail) === known.at(-1 - tail)) tail++;
  return Math.max(given.length, known.length) - head - tail <= 2;
}

const isQuotable = (key: string): boolean =>
  WORDS.test(key) || knownKeys(configSchema).some((known) => isNear(fold(key), fold(known)));

/**
 * A copy in which a faulty key that does not look like a key is called by its line, and a map or list that
 * cannot be there is empty. It has the same faults, and none of them can quote what was removed.
 */
export function conceal(document: unknown, directory: string, lineOf?: LineFinder): unknown {
  const copy = copyOf(document);
  let unnamed = 0;
  for (const { keyword, instancePath, params } of schemaErrors(copyOf(document), directory)) {
    const { additionalProperty, propertyName } = params as Record<string, string | undefined>;
    const stray = additionalProperty ?? propertyName;
    if (stray === undefined && !['type', 'enum', 'const'].includes(keyword)) continue;
    const path = [...keysOf(instancePath), ...(stray === undefined ? [] : [stray])];
    const key = path.at(-1) ?? '';
    const parent = path
      .slice(0, -1)
      .reduce((node, step) => (node as Record<string, unknown> | undefined)?.[step], copy);
    if (typeof parent !== 'object' || parent === null || !Object.hasOwn(parent, key)) continue;

    const value: unknown = Reflect.get(parent, key);
    const emptied = Array.isArray(value) ? [] : isRecord(value) ? {} : value;
    if (propertyName === undefined) Reflect.set(parent, key, emptied);
    if (Array.isArray(parent) || isQuotable(key)) continue;
    const line = lineOf?.(path);
    Reflect.deleteProperty(parent, key);
    Reflect.set(parent, line === undefined ? `<key ${++unnamed}>` : `<the key on line ${line}>`, emptied);
  }
  return copy;
}
