import { existsSync } from 'node:fs';
import type Database from 'better-sqlite3';
import { OperatorError } from '../errors.js';
import type { BareConnection } from './dialect.js';
import { applyMigrations, missingMigrations } from './migrate.js';
import { postgresql } from './postgresql.js';
import { advise } from './postgresql-advice.js';
import { migrationsOf } from './sqlite.js';
import { openAlone, verify } from './sqlite-file.js';

const ROWS_PER_STATEMENT = 1000;

/** SQLite counts every integer key. PostgreSQL has a sequence only where the model asks for one. */
const SET_SEQUENCE = `SELECT setval(pg_get_serial_sequence(quote_ident(table_name), column_name), $2, false)
  FROM information_schema.columns
  WHERE table_schema = current_schema() AND table_name = $1 AND column_default LIKE 'nextval%'`;

/** From the file's own catalog, so that a table added later cannot be forgotten. */
function tablesOf(source: Database.Database): string[] {
  const query = `SELECT name FROM sqlite_schema
    WHERE type = 'table' AND name GLOB '[A-Z]*' AND name <> 'Migration' ORDER BY name`;
  return source.prepare<[], string>(query).pluck().all();
}

async function requireEmpty(target: BareConnection, tables: string[]): Promise<void> {
  const present = await target.rows<{ name: string }>(
    "SELECT tablename AS name FROM pg_tables WHERE schemaname = current_schema() AND tablename NOT IN ('Migration', 'Chain')",
  );
  for (const { name } of present) {
    if (tables.includes(name) && (await target.rows(`SELECT 1 FROM "${name}" LIMIT 1`)).length === 0)
      continue;
    throw new Error(
      `the PostgreSQL database is not empty (see its table ${name}). Create a new one, or add ?schema=<name>`,
    );
  }
}

/** PostgreSQL reads SQLite's 0 and 1 as booleans, and its UTC text as timestamps. */
async function copyTable(source: Database.Database, target: BareConnection, table: string): Promise<number> {
  const insert = `INSERT INTO "${table}" SELECT * FROM json_populate_recordset(NULL::"${table}", $1)`;
  const batch: unknown[] = [];
  const send = (): Promise<unknown> => target.rows(insert, [JSON.stringify(batch.splice(0))]);
  let count = 0;
  for (const row of source.prepare(`SELECT * FROM "${table}"`).iterate()) {
    count++;
    if (batch.push(row) === ROWS_PER_STATEMENT) await send();
  }
  await send();
  return count;
}

async function copy(source: Database.Database, target: BareConnection): Promise<Record<string, number>> {
  const tables = tablesOf(source);
  await requireEmpty(target, tables);
  await applyMigrations('postgresql', target);
  // A gateway that has only started there has begun a chain, of no event.
  await target.run('DELETE FROM "Chain"');
  const counts: Record<string, number> = {};
  for (const table of tables) counts[table] = await copyTable(source, target, table);

  // Not the highest id in the table: those of deleted events must not come back in the feed.
  const sequences = source.prepare<[], { name: string; seq: number }>('SELECT * FROM sqlite_sequence').all();
  for (const { name, seq } of sequences) {
    await target.rows(SET_SEQUENCE, [name, seq + 1]);
  }
  await target.run('COMMIT');
  return counts;
}

/**
 * Copies a SQLite store into an empty PostgreSQL database, in one transaction, and gives each table's row count.
 * No gateway may have the file open: what it wrote afterwards would be left behind.
 */
export async function transfer(path: string, url: string): Promise<Record<string, number>> {
  if (!existsSync(path)) throw new OperatorError(`There is no database at ${path}.`);
  let source: Database.Database | undefined;
  let target: BareConnection | undefined;
  try {
    source = openAlone(path);
    verify(source);
    if (missingMigrations('sqlite', migrationsOf(source)).length > 0) {
      throw new Error(`${path} comes from an earlier release. Run "sas-gateway serve" on it once`);
    }
    target = await postgresql(url).lockedConnection();
    return await copy(source, target);
  } catch (error) {
    if (error instanceof OperatorError) throw error;
    throw new OperatorError(`Nothing was transferred: ${advise(error)}`);
  } finally {
    await target?.close();
    source?.close();
  }
}
