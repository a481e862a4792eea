import { randomUUID } from 'node:crypto';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { explain, OperatorError } from '../errors.js';
import { withFile } from './sqlite.js';
import { type Contents, createEmpty, flush, snapshot, verify } from './sqlite-file.js';

/** Copies a store that may be in use. The copy gets its name only once it is verified and on disk. */
export function backUp(path: string, target: string): Contents {
  if (!existsSync(path)) throw new OperatorError(`There is no database at ${path}.`);
  if (existsSync(target)) throw new OperatorError(`${target} exists. A backup never overwrites a file.`);
  if (!existsSync(dirname(target))) throw new OperatorError(`There is no folder ${dirname(target)}.`);
  const draft = `${target}.${randomUUID()}.partial`;
  try {
    withFile(path, 'read', (db) => snapshot(db, draft));
    const contents = withFile(draft, 'read', verify);
    flush(draft);
    // A rename would replace a file that has appeared meanwhile, and not every file system has hard links.
    createEmpty(target);
    renameSync(draft, target);
    flush(dirname(target));
    return contents;
  } catch (error) {
    throw new OperatorError(`${path} was not backed up: ${explain(error)}.`);
  } finally {
    rmSync(draft, { force: true });
  }
}
