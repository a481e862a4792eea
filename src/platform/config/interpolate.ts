import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { explain } from '../errors.js';
import { unicodeCharset } from '../text/charsets.js';
import { isRecord } from '../text/clean.js';
import { decodeText } from '../text/decode.js';
import { fileFault, looksLikePath } from '../text/files.js';
import { tidy } from './tidy.js';

export interface ConfigFault {
  /** Such as `fhir.trust.ca.0`. */
  key: string;
  /** What is wrong and how to mend it. It never quotes a value that could be a secret. */
  text: string;
}

export interface Surroundings {
  /** Relative paths start here. */
  directory: string;
  env: NodeJS.ProcessEnv;
}

/** Capital words, as in SAS_CLIENT_SECRET or P12_PASSWORD. Anything else between the braces may be a secret. */
const VARIABLE = /^(?=.{1,48}$)[A-Z]{1,15}\d{0,3}(_([A-Z]{1,15}\d{0,3}|\d{1,3}))*$/;

function readSecretFile(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw fileFault(error);
  }
  try {
    return decodeText(bytes, unicodeCharset(bytes)).trim();
  } catch {
    throw new Error('it is not UTF-8 text');
  }
}

function lookUp(name: string, { directory, env }: Surroundings): string {
  if (name.startsWith('file:')) return readSecretFile(resolve(directory, name.slice(5)));
  const value = env[name];
  if (typeof value !== 'string' || !value) throw new Error('this environment variable is empty or not set');
  return value;
}

function unreadable(name: string, error: unknown, directory: string): string {
  const quotable = name.startsWith('file:') ? looksLikePath(name.slice(5), directory) : VARIABLE.test(name);
  return quotable
    ? `cannot read \${${name}}: ${explain(error)}.`
    : `cannot read its \${…}: ${explain(error)}. If \${ is part of the value, write $\${.`;
}

/** A deep copy. A key with nothing after it, as commenting out its content leaves it, counts as absent. */
export function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== null && item !== undefined);
  return Object.fromEntries(entries.map(([key, item]) => [key, copyOf(item)]));
}

/**
 * A copy with `${NAME}` and `${file:path}` filled in, and `$${` as a literal `${`.
 * It works on parsed values, so that a secret cannot change the document's structure.
 */
export function interpolate(document: unknown, surroundings: Surroundings, faults: ConfigFault[]): unknown {
  function fill(value: unknown, path: (string | number)[]): unknown {
    if (Array.isArray(value)) return value.map((item, index) => fill(item, [...path, index]));
    if (isRecord(value)) {
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [key, fill(item, [...path, key])]),
      );
    }
    if (typeof value !== 'string') return value;
    const filled = value.replace(/\$\$\{|\$\{([^}]*)\}/g, (reference, name?: string) => {
      if (name === undefined) return '${';
      try {
        return lookUp(name, surroundings);
      } catch (error) {
        faults.push({ key: path.join('.'), text: unreadable(name, error, surroundings.directory) });
        return reference;
      }
    });
    return tidy(path.join('.'), filled);
  }
  return fill(document, []);
}
