import { randomBytes } from 'node:crypto';
import { explain, OperatorError } from '../errors.js';
import { singleFlight } from '../job.js';
import type { Db, Dialect, PrismaClient } from './dialect.js';
import { migrate, missingMigrations } from './migrate.js';
import { isOutage, unavailable } from './outage.js';
import { putSetting } from './settings.js';
import { Writer } from './writer.js';

/** Less than a scrape or a readiness check waits, so that a frozen database is reported and not timed out on. */
const PROBE_LIMIT_MS = 4000;

/** The only way to the database. Callbacks make no network call: transactions wait for one another. */
export class Store {
  private readonly writer: Writer;

  constructor(
    private readonly dialect: Dialect,
    private readonly reader: PrismaClient,
  ) {
    this.writer = new Writer(dialect);
  }

  /** Rises as each transaction of this process ends, so that a cache can tell that it may be behind. */
  get writes(): number {
    return this.writer.transactions;
  }

  /** A write failed for want of a database, and no probe has succeeded since. */
  get failing(): boolean {
    return this.writer.failing;
  }

  async read<T>(query: (db: Db) => Promise<T>): Promise<T> {
    try {
      return await query(this.reader);
    } catch (error) {
      throw isOutage(error) ? unavailable(error) : error;
    }
  }

  /** Runs `change` alone among all replicas, all or nothing. It is on disk when the promise resolves. */
  write<T>(change: (tx: Db) => Promise<T>, timeout = 20_000): Promise<T> {
    return this.writer.submit(change, timeout);
  }

  /** Rejects unless the database answers. After a failed write it must take one too: a full disk still reads. */
  readonly probe = singleFlight(
    () =>
      new Promise<void>((resolve, reject) => {
        const timer = setTimeout(() => reject(unavailable()), PROBE_LIMIT_MS);
        void this.exercise()
          .then(resolve, reject)
          .finally(() => clearTimeout(timer));
      }),
  );

  private readonly exercise = singleFlight(async (): Promise<void> => {
    await this.read((db) => db.setting.findFirst({ select: { key: true } }));
    if (!this.failing) return;
    // More pages than an account and its event take.
    await this.write((tx) => putSetting(tx, 'probe', randomBytes(48 * 1024).toString('base64')));
    this.writer.failing = false;
  });

  scrub(): Promise<void> {
    return this.dialect.scrub();
  }

  async close(): Promise<void> {
    await this.writer.idle();
    // The writer goes last: only it can fold SQLite's journal back into the file.
    await this.reader.$disconnect();
    await this.writer.disconnect();
  }
}

/** The SQLite file that a `database` setting names, if it names one. */
export function sqlitePath(database: string): string | undefined {
  return database.startsWith('file:') ? database.slice(5) : undefined;
}

/** The database is absent, empty or of an earlier release: `serve` has yet to run on it. */
export class NotMigrated extends OperatorError {}

/** Only the driver in use is loaded. */
async function open(
  database: string,
  prepare: (dialect: Dialect, label: string) => Promise<void>,
): Promise<Store> {
  const path = sqlitePath(database);
  const label = `The database (${path ?? 'PostgreSQL'})`;
  const dialect =
    path === undefined
      ? (await import('./postgresql.js')).postgresql(database)
      : (await import('./sqlite.js')).sqlite(path);
  let reader: PrismaClient | undefined;
  try {
    await prepare(dialect, label);
    reader = await dialect.connect('reader');
    // Prisma connects at the first query. From then on, `restore` and `transfer` can tell that a file is in use.
    await reader.setting.findFirst({ select: { key: true } });
    return new Store(dialect, reader);
  } catch (error) {
    await reader?.$disconnect();
    if (error instanceof OperatorError) throw error;
    throw new OperatorError(`${label} cannot be opened: ${explain(error)}`);
  }
}

/** Creates or migrates the database, and connects. */
export function openStore(database: string): Promise<Store> {
  return open(database, migrate);
}

/** For the operator's commands: a wrong path creates nothing, and a newer release migrates nothing. */
export function openExistingStore(database: string): Promise<Store> {
  return open(database, async (dialect, label) => {
    const applied = await dialect.appliedMigrations();
    if (applied.length === 0) {
      throw new NotMigrated(
        `${label} is absent or empty. Check the database setting; "sas-gateway serve" creates it.`,
      );
    }
    if (missingMigrations(dialect.name, applied).length > 0) {
      throw new NotMigrated(`${label} comes from an earlier release. "sas-gateway serve" migrates it.`);
    }
  });
}
