import { randomUUID } from 'node:crypto';
import { chownSync, existsSync, mkdirSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type Database from 'better-sqlite3';
import { explain, OperatorError } from '../errors.js';
import { missingMigrations } from './migrate.js';
import { migrationsOf, withFile } from './sqlite.js';
import { type Contents, flush, openAlone, snapshot, verify } from './sqlite-file.js';

export interface Restored extends Contents {
  /** Where the replaced database is now, if there was one. */
  kept?: string;
  /** Accounts that the replaced database knew as withdrawn or erased. Undefined if it could not tell. */
  revived?: string[];
}

const JOURNALS = ['-wal', '-shm', '-journal'];

function prepareDraft(backup: string, draft: string): Contents {
  const contents = withFile(backup, 'read', (db) => {
    const found = verify(db);
    missingMigrations('sqlite', migrationsOf(db));
    snapshot(db, draft);
    return found;
  });
  // Their users may have logged out, or been withdrawn, since the backup.
  withFile(draft, 'write', (db) =>
    db.exec('DELETE FROM "Ticket"; DELETE FROM "Session"; DELETE FROM "LoginAttempt"'),
  );
  return contents;
}

function findRevived(current: Database.Database, draft: string): string[] {
  const ids = (db: Database.Database, query: string): string[] => db.prepare<[], string>(query).pluck().all();
  const erased = new Set(ids(current, `SELECT "accountId" FROM "Event" WHERE "type" = 'account.erased'`));
  const withdrawn = new Set(ids(current, 'SELECT "id" FROM "Account" WHERE NOT "active"'));
  return withFile(draft, 'read', (db) =>
    db
      .prepare<[], { id: string; active: number }>('SELECT "id", "active" FROM "Account" ORDER BY "id"')
      .all()
      .filter(({ id, active }) => erased.has(id) || (active && withdrawn.has(id)))
      .map(({ id }) => id),
  );
}

/** A damaged database is the usual reason for a restore, so only one that is in use stops it. */
function unlessDamaged<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch (error) {
    if (/^SQLITE_(NOTADB|CORRUPT|ERROR)/.test((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

function swap(path: string, draft: string, now: Date): Pick<Restored, 'kept' | 'revived'> {
  const existed = existsSync(path);
  const kept = `${path}.replaced-${now.toISOString().replace(/[-:.]/g, '')}`;
  // The lock is held until the new file is in place, so that no gateway starts on the old one meanwhile.
  const current = existed ? unlessDamaged(() => openAlone(path)) : undefined;
  try {
    const revived = current && unlessDamaged(() => findRevived(current, draft));
    if (current) unlessDamaged(() => current.pragma('journal_mode = DELETE'));

    // Run by root, a restore must leave a file that the gateway's own user can open.
    const { uid, gid } = statSync(existed ? path : dirname(path));
    if (process.getuid?.() === 0) chownSync(draft, uid, gid);
    flush(draft);
    // SQLite would apply a journal left beside the restored file to it.
    for (const suffix of [...JOURNALS, '']) {
      if (existsSync(path + suffix)) renameSync(path + suffix, kept + suffix);
    }
    renameSync(draft, path);
    flush(dirname(path));
    return { kept: existed ? kept : undefined, revived };
  } finally {
    current?.close();
  }
}

/** Puts a backup in place of a store that no process has open. Nothing is deleted. */
export function restore(database: string, backup: string, now: Date): Restored {
  if (!existsSync(backup)) throw new OperatorError(`There is no backup at ${backup}.`);
  // SQLite keeps its journals beside the file that a link points to.
  const path = existsSync(database) ? realpathSync(database) : database;
  if (realpathSync(backup) === path) throw new OperatorError(`${backup} is the database itself.`);
  const draft = `${path}.${randomUUID()}.partial`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    return { ...prepareDraft(backup, draft), ...swap(path, draft, now) };
  } catch (error) {
    if (error instanceof OperatorError) throw error;
    throw new OperatorError(`${backup} was not restored: ${explain(error)}.`);
  } finally {
    rmSync(draft, { force: true });
  }
}
