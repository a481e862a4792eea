import { readFileSync } from 'node:fs';
import { packagePath } from '../../src/platform/package.js';

/** An example file, with each of `values` in place of its key. A key that the file no longer has is a failure. */
export function exampleWith(path, values) {
  return Object.entries(values).reduce(
    (text, [from, to]) => {
      if (!text.includes(from)) throw new Error(`examples/${path} does not have ${from}.`);
      return text.replaceAll(from, to);
    },
    readFileSync(packagePath(`examples/${path}`), 'utf8'),
  );
}
