import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3';
import type Database from 'better-sqlite3';

const KEPT_STATEMENTS = 200;

type Connected = Awaited<ReturnType<PrismaBetterSqlite3['connect']>>;

/** What the adapter does with a statement that it has prepared. Its version is pinned, since this is not its API. */
function reusable(statement: Database.Statement): object {
  const { reader } = statement;
  const columns = reader ? statement.raw().columns() : [];
  const bind = (values: unknown[]): object => ({
    reader,
    run: () => statement.run(values),
    columns: () => columns,
    raw: () => ({ all: () => statement.all(values) }),
  });
  return { bind, run: () => statement.run() };
}

/**
 * Prisma's adapter prepares every statement anew, and leaves its native memory to the garbage collector, which
 * does not see it. This one prepares each once.
 */
export class SqliteAdapter extends PrismaBetterSqlite3 {
  override async connect(): Promise<Connected> {
    const adapter = await super.connect();
    const { client } = adapter as unknown as { client: Database.Database };
    // In WAL mode a commit is not synced without the first. The second overwrites what is erased.
    // The third keeps 4 MB of pages in place of 16: the system's own cache has the rest.
    client.exec('PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA cache_size = -4000');
    // What undoes a savepoint or a statement needs no file: a crash undoes the whole transaction.
    if (!client.readonly) client.exec('PRAGMA temp_store = MEMORY');

    const prepare = client.prepare.bind(client);
    const kept = new Map<string, object>();
    client.prepare = ((sql: string) => {
      const statement = kept.get(sql) ?? reusable(prepare(sql));
      if (kept.size >= KEPT_STATEMENTS) kept.clear();
      kept.set(sql, statement);
      return statement;
    }) as typeof client.prepare;
    return adapter;
  }
}
