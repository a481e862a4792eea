// Rows read and written with direct statements, where the cost of Prisma's client is too high. For transactions.
import type { Db, Dialect, Prisma } from './dialect.js';
import { directOf } from './direct.js';

/** For each statement, SQLite copies aside every page that it changes. */
export const ROWS_PER_STATEMENT = 5000;

/** Up to this many rows, plain values cost the database less than JSON. */
const FEW_ROWS = 8;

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

const quoted = (columns: string[]): string => `"${columns.join('", "')}"`;
const places = (values: readonly unknown[]): string => `(${values.map(() => '?').join(', ')})`;
const equal = (values: object, between: string): string =>
  Object.keys(values)
    .map((column) => `"${column}" = ?`)
    .join(between);

const insertInto = (table: string, columns: string[], source: string, skipDuplicates: boolean): string =>
  `INSERT INTO "${table}" (${quoted(columns)}) ${source}${skipDuplicates ? ' ON CONFLICT DO NOTHING' : ''}`;

/** Statements with their one value, which take no lock to make. */
export type Insertion = [statement: string, json: string][];

/** Every row has the first one's columns. They travel as one JSON value, however many they are. */
export function insertionOf(
  dialect: Dialect['name'],
  table: Prisma.ModelName,
  rows: Rows,
  { skipDuplicates = false } = {},
): Insertion {
  const columns = Object.keys(rows[0] ?? {});
  const [isSqlite, stored] = [dialect === 'sqlite', storing()];
  const source = isSqlite
    ? `${columns.map((_, at) => `value ->> ${at}`).join(', ')} FROM json_each(?) WHERE true`
    : `${quoted(columns)} FROM json_populate_recordset(NULL::"${table}", ?::text::json)`;
  const statement = insertInto(table, columns, `SELECT ${source}`, skipDuplicates);
  return [...batchesOf(rows, ROWS_PER_STATEMENT)].map((batch) => {
    const values = isSqlite ? batch.map((row) => columns.map((column) => stored(row[column]))) : batch;
    return [statement, JSON.stringify(values)];
  });
}

export async function insert(tx: Db, insertion: Insertion): Promise<void> {
  for (const [statement, json] of insertion) await directOf(tx).run(statement, [json]);
}

export function insertRows(
  tx: Db,
  table: Prisma.ModelName,
  rows: Rows,
  { skipDuplicates = false } = {},
): Promise<void> {
  const direct = directOf(tx);
  if (!rows[0] || rows.length > FEW_ROWS) {
    return insert(
      tx,
      insertionOf(direct.isSqlite ? 'sqlite' : 'postgresql', table, rows, { skipDuplicates }),
    );
  }
  const columns = Object.keys(rows[0]);
  const source = `VALUES ${rows.map(() => places(columns)).join(', ')}`;
  const values = rows.flatMap((row) => columns.map((column) => row[column]));
  return direct.send(insertInto(table, columns, source, skipDuplicates), values);
}

/** The rows that have all the values of any one of `matches`. */
export function selectRows<Row>(
  tx: Db,
  table: Prisma.ModelName,
  matches: Record<string, string>[],
): Promise<Row[]> {
  const where = matches.map((match) => equal(match, ' AND ')).join(' OR ');
  return directOf(tx).rows(`SELECT * FROM "${table}" WHERE ${where}`, matches.flatMap(Object.values));
}

export function updateRow(
  tx: Db,
  table: Prisma.ModelName,
  id: string,
  changes: Record<string, unknown>,
): Promise<void> {
  const statement = `UPDATE "${table}" SET ${equal(changes, ', ')} WHERE "id" = ?`;
  return directOf(tx).send(statement, [...Object.values(changes), id]);
}

/** Deletes the rows in which each of these columns has one of its values. */
export async function deleteRows(
  tx: Db,
  table: Prisma.ModelName,
  where: Record<string, string[]>,
): Promise<void> {
  if (Object.values(where).some((values) => values.length === 0)) return;
  const tests = Object.entries(where).map(([column, values]) => `"${column}" IN ${places(values)}`);
  await directOf(tx).send(`DELETE FROM "${table}" WHERE ${tests.join(' AND ')}`, Object.values(where).flat());
}
