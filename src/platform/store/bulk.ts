// Plain SQL, where Prisma's cost for each row or statement is too high. For transactions.
import { join, raw, sqltag as sql } from '@prisma/client/runtime/client';
import type { Db, Dialect, Prisma } from './dialect.js';

const ROWS_PER_STATEMENT = 1000;

const dialects = new WeakMap<Db, Dialect['name']>();

/** The writer calls it as each transaction begins. */
export const noteDialect = (tx: Db, { name }: Dialect): void => void dialects.set(tx, name);

export function* batchesOf<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let from = 0; from < items.length; from += size) yield items.slice(from, from + size);
}

/** A date as Prisma stores it in SQLite. */
const stored = (value: unknown): unknown =>
  value instanceof Date ? value.toISOString().replace('Z', '+00:00') : value;

/** Every row has the first one's columns. They travel as one JSON value, since Prisma's cost is for each value. */
export async function insertRows(
  tx: Db,
  table: Prisma.ModelName,
  rows: readonly Record<string, unknown>[],
  { skipDuplicates = false } = {},
): Promise<void> {
  const columns = Object.keys(rows[0] ?? {});
  const names = `"${columns.join('", "')}"`;
  const isSqlite = dialects.get(tx) === 'sqlite';
  const source = isSqlite
    ? `${columns.map((_, at) => `value ->> ${at}`).join(', ')} FROM json_each(?) WHERE true`
    : `${names} FROM json_populate_recordset(NULL::"${table}", $1::text::json)`;
  const statement = `INSERT INTO "${table}" (${names}) SELECT ${source} ${skipDuplicates ? 'ON CONFLICT DO NOTHING' : ''}`;
  for (const batch of batchesOf(rows, ROWS_PER_STATEMENT)) {
    const values = isSqlite ? batch.map((row) => columns.map((column) => stored(row[column]))) : batch;
    await tx.$executeRawUnsafe(statement, JSON.stringify(values));
  }
}

/** Deletes the rows in which each of these columns has one of its values. */
export async function deleteRows(
  tx: Db,
  table: Prisma.ModelName,
  where: Record<string, string[]>,
): Promise<void> {
  if (Object.values(where).some((values) => values.length === 0)) return;
  const tests = Object.entries(where).map(([column, values]) => sql`"${raw(column)}" IN (${join(values)})`);
  await tx.$executeRaw`DELETE FROM "${raw(table)}" WHERE ${join(tests, ' AND ')}`;
}
