import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { explain, Fault } from '../../platform/errors.js';

export interface FixtureFile {
  file: string;
  /** Why it cannot be read. */
  fault?: string;
  /** Why it is left out. */
  skipped?: string;
}

// Notepad adds .txt to the name that it is given.
const FIXTURE_NAME = /\.(json|ndjson|jsonl)(\.txt)?$/i;
const LITTER =
  /^(\.|~\$|(__MACOSX|\$RECYCLE\.BIN|Thumbs\.db|desktop\.ini|node_modules|README(\.md|\.txt)?)$)|~$/i;

const { compare: naturalOrder } = new Intl.Collator('en', { numeric: true });

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'There is no such file or folder.',
  EACCES: 'You have no permission to read it.',
};

export function whyUnreadable(error: unknown): string {
  if (error instanceof Fault) return error.message;
  return FILE_FAULTS[(error as NodeJS.ErrnoException).code ?? ''] ?? explain(error);
}

function walk(file: string, ancestors: string[]): FixtureFile[] {
  try {
    const stats = statSync(file);
    if (!stats.isDirectory()) {
      // A file that the user names is read, whatever it is called.
      const wanted = ancestors.length === 0 || (stats.isFile() && FIXTURE_NAME.test(file));
      return [wanted ? { file } : { file, skipped: 'It is not a .json, .ndjson or .jsonl file.' }];
    }
    const real = realpathSync(file);
    if (ancestors.includes(real)) return [{ file, skipped: 'It links back to a folder that holds it.' }];
    return readdirSync(file)
      .filter((name) => !LITTER.test(name))
      .sort(naturalOrder)
      .flatMap((name) => walk(join(file, name), [...ancestors, real]));
  } catch (error) {
    return [{ file, fault: whyUnreadable(error) }];
  }
}

/** The given files, and those under the given folders in natural order: 2 comes before 10. */
export function listFixtureFiles(paths: string[]): FixtureFile[] {
  return paths.flatMap((path) => {
    const found = walk(path, []);
    if (found.some(({ skipped }) => !skipped)) return found;
    return [...found, { file: path, fault: 'This folder holds no .json, .ndjson or .jsonl file.' }];
  });
}
