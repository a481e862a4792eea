import { randomUUID } from 'node:crypto';
import {
  chownSync,
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import type Database from 'better-sqlite3';
import { explain, OperatorError } from '../errors.js';
import { missingMigrations } from './migrate.js';
import { type Salvage, salvage, unlessDamaged } from './salvage.js';
import { migrationsOf, withFile } from './sqlite.js';
import { type Contents, flush, openAlone, snapshot, verify } from './sqlite-file.js';
import { openStore, type Store } from './store.js';

export interface Restored<Amended> extends Contents {
  /** Where the replaced database is now, if there was one. */
  kept?: string;
  amended: Amended;
}

const JOURNALS = ['-wal', '-shm', '-journal'];

function prepareDraft(backup: string, draft: string): Contents {
  return withFile(backup, 'read', (db) => {
    const contents = verify(db);
    missingMigrations('sqlite', migrationsOf(db));
    snapshot(db, draft);
    return contents;
  });
}

/** At every moment, `path` is the old database or the new one. Gives the old one's other name. */
function swap(path: string, draft: string, now: Date): string | undefined {
  const existed = existsSync(path);
  const kept = `${path}.replaced-${now.toISOString().replace(/[-:.]/g, '')}`;
  // Run by root, a restore must leave a file that the gateway's own user can open.
  const { uid, gid } = statSync(existed ? path : dirname(path));
  if (process.getuid?.() === 0) chownSync(draft, uid, gid);
  flush(draft);
  try {
    if (existed) linkSync(path, kept);
  } catch {
    // Not every file system has hard links.
    copyFileSync(path, kept);
    flush(kept);
  }
  // SQLite would apply a journal left beside the restored file to it.
  for (const suffix of JOURNALS) if (existsSync(path + suffix)) renameSync(path + suffix, kept + suffix);
  renameSync(draft, path);
  flush(dirname(path));
  return existed ? kept : undefined;
}

/**
 * Puts a backup in place of a store that no process has open. Nothing is deleted. `amend` works on a copy of the
 * backup before it takes that place, so a crash never leaves the backup there as it was.
 */
export async function restore<Amended>(
  database: string,
  backup: string,
  now: Date,
  amend: (store: Store, replaced: Salvage) => Promise<Amended>,
): Promise<Restored<Amended>> {
  if (!existsSync(backup)) throw new OperatorError(`There is no backup at ${backup}.`);
  // SQLite keeps its journals beside the file that a link points to.
  const path = existsSync(database) ? realpathSync(database) : database;
  if (realpathSync(backup) === path) throw new OperatorError(`${backup} is the database itself.`);
  const draft = `${path}.${randomUUID()}.partial`;
  let current: Database.Database | undefined;
  try {
    mkdirSync(dirname(path), { recursive: true });
    const contents = prepareDraft(backup, draft);
    // The lock is held until the new file is in place, so that no gateway starts on the old one meanwhile.
    current = existsSync(path) ? unlessDamaged(() => openAlone(path)) : undefined;
    const store = await openStore(`file:${draft}`);
    const amended = await amend(store, salvage(current)).finally(() => store.close());
    // Each file must stand alone, with its journal folded in.
    withFile(draft, 'write', (db) => db.exec('PRAGMA journal_mode = DELETE; VACUUM'));
    unlessDamaged(() => current?.pragma('journal_mode = DELETE'));
    return { ...contents, amended, kept: swap(path, draft, now) };
  } catch (error) {
    if (error instanceof OperatorError) throw error;
    throw new OperatorError(`${backup} was not restored: ${explain(error)}.`);
  } finally {
    current?.close();
    for (const suffix of ['', ...JOURNALS]) rmSync(draft + suffix, { force: true });
  }
}
