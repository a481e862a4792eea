// Plain SQL, where Prisma's cost for each row or statement is too high. For transactions.
import { join, raw, sqltag as sql } from '@prisma/client/runtime/client';
import type { Db, Dialect, Prisma } from './dialect.js';

/** For each statement, SQLite copies aside every page that it changes. */
export const ROWS_PER_STATEMENT = 5000;

const dialects = new WeakMap<Db, Dialect['name']>();

/** The writer calls it as each transaction begins. */
export const noteDialect = (tx: Db, { name }: Dialect): void => void dialects.set(tx, name);

export function* batchesOf<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let from = 0; from < items.length; from += size) yield items.slice(from, from + size);
}

/** Gives dates as Prisma stores them in SQLite. Most rows share theirs, so each is written out once. */
function storing(): (value: unknown) => unknown {
  const texts = new Map<Date, string>();
  return (value) => {
    if (!(value instanceof Date)) return value;
    if (!texts.has(value)) texts.set(value, value.toISOString().replace('Z', '+00:00'));
    return texts.get(value);
  };
}

type Rows = readonly Record<string, unknown>[];

/** Statements with their one value, which take no lock to make. */
export type Insertion = [statement: string, json: string][];

/** Every row has the first one's columns. They travel as one JSON value, since Prisma's cost is for each value. */
export function insertionOf(
  dialect: Dialect['name'] | undefined,
  table: Prisma.ModelName,
  rows: Rows,
  { skipDuplicates = false } = {},
): Insertion {
  const columns = Object.keys(rows[0] ?? {});
  const names = `"${columns.join('", "')}"`;
  const [isSqlite, stored] = [dialect === 'sqlite', storing()];
  const source = isSqlite
    ? `${columns.map((_, at) => `value ->> ${at}`).join(', ')} FROM json_each(?) WHERE true`
    : `${names} FROM json_populate_recordset(NULL::"${table}", $1::text::json)`;
  const statement = `INSERT INTO "${table}" (${names}) SELECT ${source} ${skipDuplicates ? 'ON CONFLICT DO NOTHING' : ''}`;
  return [...batchesOf(rows, ROWS_PER_STATEMENT)].map((batch) => {
    const values = isSqlite ? batch.map((row) => columns.map((column) => stored(row[column]))) : batch;
    return [statement, JSON.stringify(values)];
  });
}

export async function insert(tx: Db, insertion: Insertion): Promise<void> {
  for (const [statement, json] of insertion) await tx.$executeRawUnsafe(statement, json);
}

export const insertRows = (
  tx: Db,
  table: Prisma.ModelName,
  rows: Rows,
  options?: { skipDuplicates: boolean },
): Promise<void> => insert(tx, insertionOf(dialects.get(tx), table, rows, options));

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
