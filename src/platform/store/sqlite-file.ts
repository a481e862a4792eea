// What `backup`, `restore` and `transfer` do to a SQLite store as a file.
import { closeSync, fsyncSync, openSync } from 'node:fs';
import Database from 'better-sqlite3';
import { OperatorError } from '../errors.js';
import { isBusy, migrationsOf } from './sqlite.js';

/**
 * Opens the file for this connection alone, until it closes. Every connection in WAL mode keeps a shared lock,
 * even when idle, so this fails while a gateway runs; a killed one leaves no lock behind.
 */
export function openAlone(path: string): Database.Database {
  const db = new Database(path, { fileMustExist: true, timeout: 500 });
  try {
    return db.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT');
  } catch (error) {
    db.close();
    if (!isBusy(error)) throw error;
    throw new OperatorError(`${path} is in use. Stop the gateway first. Nothing was changed.`);
  }
}

export interface Contents {
  accounts: number;
  /** The last event id that was given out. */
  lastEventId: number;
}

/** Reads every page, and throws unless this is a sound store. */
export function verify(db: Database.Database): Contents {
  const verdict = String(db.pragma('integrity_check(1)', { simple: true }));
  if (verdict !== 'ok') throw new Error(`it is damaged (${verdict.replaceAll('\n', ' ')})`);
  if (migrationsOf(db).length === 0) throw new Error('it is not a sas-gateway database');
  return db
    .prepare(
      `SELECT (SELECT count(*) FROM "Account") AS accounts,
        coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'Event'), 0) AS lastEventId`,
    )
    .get() as Contents;
}

/** Forces a file, or a folder's list of names, to disk. */
export function flush(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** It fails if the name is taken. Only its owner can read the file, which will hold personal data. */
export function createEmpty(path: string): void {
  closeSync(openSync(path, 'wx', 0o600));
}

/** Copies one snapshot, journal included, into a new file that stands alone. Writers are not held up. */
export function snapshot(db: Database.Database, path: string): void {
  createEmpty(path);
  db.prepare('VACUUM INTO ?').run(path);
}
