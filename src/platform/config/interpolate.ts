import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { explain } from '../errors.js';
import { isRecord } from '../text/clean.js';
import { decodeText } from '../text/decode.js';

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

function lookUp(name: string, { directory, env }: Surroundings): string {
  if (name.startsWith('file:')) return decodeText(readFileSync(resolve(directory, name.slice(5)))).trim();
  const value = env[name];
  if (!value) throw new Error('this environment variable is empty or not set');
  return value;
}

/**
 * A copy with `${NAME}` and `${file:path}` filled in, and `$${` as a literal `${`.
 * It works on parsed values, so that a secret cannot change the document's structure.
 */
export function interpolate(document: unknown, surroundings: Surroundings, faults: ConfigFault[]): unknown {
  function fill(value: unknown, path: (string | number)[]): unknown {
    if (Array.isArray(value)) return value.map((item, index) => fill(item, [...path, index]));
    if (isRecord(value)) {
      // A key with nothing after it, as commenting out its content leaves it, counts as absent.
      const entries = Object.entries(value).filter(([, item]) => item !== null && item !== undefined);
      return Object.fromEntries(entries.map(([key, item]) => [key, fill(item, [...path, key])]));
    }
    if (typeof value !== 'string') return value;
    return value.replace(/\$\$\{|\$\{([^}]*)\}/g, (reference, name?: string) => {
      try {
        return name === undefined ? '${' : lookUp(name, surroundings);
      } catch (error) {
        faults.push({ key: path.join('.'), text: `cannot read ${reference}: ${explain(error)}.` });
        return reference;
      }
    });
  }
  return fill(document, []);
}
