import { closeSync, mkdirSync, openSync, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { type AppliedMigration, CLIENT_OPTIONS, type Dialect, type Tip } from './dialect.js';
import { watched } from './direct.js';
import { PrismaClient } from './generated/sqlite/client.js';
import { driverCode, driverMessage } from './outage.js';
import { SqliteAdapter } from './sqlite-adapter.js';

/** The driver waits for a lock with the event loop stopped, so it waits briefly and the store tries again. */
const BUSY_TIMEOUT_MS = 20;

const LAST_ID = `max(
  coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'Event'), 0),
  coalesce((SELECT max("id") FROM "Event"), 0)) AS last`;
const TIP = `SELECT (SELECT "head" FROM "Chain") AS head, ${LAST_ID}`;
/** SQLite writes no page for a row that stays the same. */
const LOCK = `UPDATE "Chain" SET "head" = "head" RETURNING "head", ${LAST_ID}`;

interface TipRow {
  last: number;
  head: string | null;
}

const tipOf = (row?: TipRow): Tip => ({ nextId: Number(row?.last) + 1, head: row?.head ?? null });

export const isBusy = (error: unknown): boolean => driverMessage(error).includes('database is locked');

async function openLocked(path: string, triesLeft = 600): Promise<Database.Database> {
  const db = new Database(path, { timeout: BUSY_TIMEOUT_MS });
  try {
    return db.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; BEGIN IMMEDIATE');
  } catch (error) {
    db.close();
    if (!isBusy(error) || triesLeft === 0) throw error;
    await delay(30);
    return openLocked(path, triesLeft - 1);
  }
}

export function migrationsOf(db: Database.Database): AppliedMigration[] {
  if (!db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'Migration'").get()) return [];
  return db.prepare<[], AppliedMigration>('SELECT "name", "checksum" FROM "Migration"').all();
}

/** Runs `use` on a connection of its own to a file that exists. It stops the event loop: it is for commands. */
export function withFile<T>(path: string, access: 'read' | 'write', use: (db: Database.Database) => T): T {
  const db = new Database(path, { fileMustExist: true, readonly: access === 'read', timeout: 20_000 });
  try {
    return use(db);
  } finally {
    db.close();
  }
}

/** secure_delete misses the copies that moving rows between pages leaves, and the journal keeps old pages. */
function rewrite(db: Database.Database): void {
  db.exec('PRAGMA synchronous = FULL; VACUUM');
  if (db.pragma('wal_checkpoint(TRUNCATE)', { simple: true }) !== 0) {
    throw new Error('another process is still reading the journal');
  }
}

export function sqlite(path: string): Dialect {
  return {
    name: 'sqlite',

    async lockedConnection() {
      mkdirSync(dirname(path), { recursive: true });
      // It holds personal data. SQLite gives its journal files the same mode.
      if (!existsSync(path)) closeSync(openSync(path, 'a', 0o600));
      const db = await openLocked(path);
      return {
        run: (script) => Promise.resolve(db.exec(script)),
        rows: <Row>(query: string, values: unknown[] = []) =>
          Promise.resolve(db.prepare(query).all(values) as Row[]),
        close: () => Promise.resolve(db.close()),
      };
    },

    appliedMigrations: () => Promise.resolve(existsSync(path) ? withFile(path, 'read', migrationsOf) : []),

    // The adapter runs a plain query inside whichever transaction is open on its connection. So reads have
    // a connection of their own, on which a write is an error.
    connect(role, onBegin) {
      const readonly = role === 'reader';
      const adapter = new SqliteAdapter({
        url: `file:${path}`,
        fileMustExist: true,
        readonly,
        timeout: readonly ? 2000 : BUSY_TIMEOUT_MS,
      });
      return Promise.resolve(new PrismaClient({ ...CLIENT_OPTIONS, adapter: watched(adapter, onBegin) }));
    },

    // A transaction that reads first cannot wait for the lock later. A write that changes nothing takes it now.
    lock: (tx) =>
      tx.rows<TipRow>(LOCK).then(
        ([row]) => !row || tipOf(row),
        (error: unknown) => {
          if (isBusy(error)) return false;
          throw error;
        },
      ),

    async skipEventIds(tx, last) {
      await tx.run(`INSERT INTO sqlite_sequence SELECT 'Event', 0
        WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = 'Event')`);
      await tx.run(`UPDATE sqlite_sequence SET seq = max(seq, CAST(? AS INTEGER)) WHERE name = 'Event'`, [
        last,
      ]);
    },

    readTip: async (tx) => tipOf((await tx.rows<TipRow>(TIP))[0]),

    // An insertion moves sqlite_sequence by itself.
    saveTip: (tx, { head }) => tx.run('UPDATE "Chain" SET "head" = ?', [head]),

    putSeals: (tx, seals) =>
      tx.run(
        `UPDATE "Event" SET "seal" = given.value FROM json_each(?) AS given
        WHERE "Event"."id" = CAST(given.key AS INTEGER)`,
        [seals],
      ),

    forbidden: () => Promise.resolve([]),

    advise(error) {
      const code = driverCode(error) ?? '';
      if (!/^SQLITE_(FULL|IOERR)/.test(code)) return driverMessage(error);
      return `${driverMessage(error)} (${code}). Check the free space and the quota of its disk.`;
    },

    scrub: () => Promise.resolve(withFile(path, 'write', rewrite)),
  };
}
