// Plain SQL that both databases take, where Prisma's cost for each row or statement is too high. For transactions.
import { join, raw, sqltag as sql } from '@prisma/client/runtime/client';
import type { Db, Prisma } from './dialect.js';

/** Well under what either database binds. */
const VALUES_PER_STATEMENT = 10_000;

export function* batchesOf<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let from = 0; from < items.length; from += size) yield items.slice(from, from + size);
}

/** Every row has the first one's columns. */
export async function insertRows(
  tx: Db,
  table: Prisma.ModelName,
  rows: readonly Record<string, unknown>[],
  { skipDuplicates = false } = {},
): Promise<void> {
  const columns = Object.keys(rows[0] ?? {});
  const head = raw(`INSERT INTO "${table}" ("${columns.join('", "')}") VALUES`);
  const tail = raw(skipDuplicates ? 'ON CONFLICT DO NOTHING' : '');
  for (const batch of batchesOf(rows, Math.floor(VALUES_PER_STATEMENT / columns.length))) {
    const values = batch.map((row) => sql`(${join(columns.map((column) => row[column]))})`);
    await tx.$executeRaw`${head} ${join(values)} ${tail}`;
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
