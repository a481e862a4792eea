import { randomBytes } from 'node:crypto';
import { explain, Fault, OperatorError } from '../errors.js';
import { singleFlight } from '../job.js';
import type { Db, Dialect, PrismaClient } from './dialect.js';
import { directOf } from './direct.js';
import { type ChainKeys, chainKeys, ledgerOf, type Secrets } from './ledger.js';
import { migrate, missingMigrations } from './migrate.js';
import { isOutage, isUnavailable, unavailable } from './outage.js';
import { GLANCE_MS, Patience, within } from './patience.js';
import { putSetting } from './settings.js';
import { Writer } from './writer.js';

/** Less than a scrape or a readiness check waits, so that a frozen database is reported and not timed out on. */
const PROBE_LIMIT_MS = 4000;
/** How long a transaction may last. A command that allows itself more has no deadline. */
const WRITE_LIMIT_MS = 20_000;

/** The only way to the database. Callbacks make no network call: transactions wait for one another. */
export class Store {
  private readonly writer: Writer;
  /** For a server. A file cannot go silent. */
  private readonly patience?: Record<'read' | 'write', Patience>;

  constructor(
    private readonly dialect: Dialect,
    private readonly reader: PrismaClient,
  ) {
    this.writer = new Writer(dialect);
    if (dialect.name === 'sqlite') return;
    this.patience = {
      read: new Patience(() => this.query((db) => db.setting.findFirst({ select: { key: true } }))),
      write: new Patience(() => this.writer.submit(() => Promise.resolve(), WRITE_LIMIT_MS)),
    };
  }

  get dialectName(): Dialect['name'] {
    return this.dialect.name;
  }

  /** Rises as each transaction of this process ends, so that a cache can tell that it may be behind. */
  get writes(): number {
    return this.writer.transactions;
  }

  /** A write failed for want of a database, and no probe has succeeded since. */
  get failing(): boolean {
    return this.writer.failing;
  }

  /** Without them, events are written and deleted outside the chain, and `events verify` says so. */
  get chainKeys(): ChainKeys | undefined {
    return this.writer.chainKeys;
  }

  /** Call it before the first write. */
  chainWith(secrets: Secrets): this {
    this.writer.chainKeys = chainKeys(secrets);
    return this;
  }

  read<T>(query: (db: Db) => Promise<T>): Promise<T> {
    return this.patience ? this.patience.read.run(() => this.query(query)) : this.query(query);
  }

  private async query<T>(query: (db: Db) => Promise<T>): Promise<T> {
    try {
      return await query(this.reader);
    } catch (error) {
      throw isOutage(error) ? unavailable(error) : error;
    }
  }

  /** Runs `change` alone among all replicas, all or nothing. It is on disk when the promise resolves. */
  async write<T>(change: (tx: Db) => Promise<T>, timeout = WRITE_LIMIT_MS): Promise<T> {
    const { patience, writer } = this;
    if (!patience || timeout > WRITE_LIMIT_MS) return writer.submit(change, timeout);
    // Once its caller has heard of a failure, a write that still waits is dropped: a newer one may have passed it.
    let abandoned = false;
    const guarded = (tx: Db): Promise<T> => (abandoned ? Promise.reject(unavailable()) : change(tx));
    patience.write.stalled ||= patience.read.stalled;
    try {
      const result = await patience.write.run(() => writer.submit(guarded, timeout));
      patience.read.stalled = false;
      return result;
    } catch (error) {
      abandoned = true;
      patience.read.stalled ||= patience.write.stalled;
      if (isUnavailable(error)) writer.failing = true;
      throw error;
    }
  }

  /** Rejects unless the database answers. After a failed write it must take one too: a full disk still reads. */
  readonly probe = singleFlight(() =>
    within(this.patience?.write.stalled ? GLANCE_MS : PROBE_LIMIT_MS, this.exercise()),
  );

  private readonly exercise = singleFlight(async (): Promise<void> => {
    await this.read((db) => db.setting.findFirst({ select: { key: true } }));
    if (!this.failing) return;
    // More pages than an account and its event take.
    await this.write((tx) => putSetting(tx, 'probe', randomBytes(48 * 1024).toString('base64')));
    this.writer.failing = false;
  });

  /** Makes every later event's id higher than `last`. */
  async skipEventIds(tx: Db, last: number): Promise<void> {
    await this.dialect.skipEventIds(directOf(tx), last);
    const ledger = ledgerOf(tx);
    if (ledger?.tip) ledger.tip = { ...ledger.tip, nextId: Math.max(ledger.tip.nextId, last + 1) };
  }

  /** The tables and sequences on which the user lacks a privilege that the gateway needs. */
  forbidden(): Promise<string[]> {
    return this.read((db) => this.dialect.forbidden(db));
  }

  /** For the operator: why the database failed, and what to do. */
  advise(error: unknown): string {
    return this.dialect.advise(error instanceof Fault ? (error.cause ?? error) : error);
  }

  /** A request's caller is not told why the database failed. Whoever runs a command, or starts a gateway, is. */
  forOperator(error: unknown): unknown {
    return isUnavailable(error)
      ? new OperatorError(`The database is unavailable: ${this.advise(error)}`)
      : error;
  }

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
  let dialect: Dialect | undefined;
  let reader: PrismaClient | undefined;
  try {
    dialect =
      path === undefined
        ? (await import('./postgresql.js')).postgresql(database)
        : (await import('./sqlite.js')).sqlite(path);
    await prepare(dialect, label);
    reader = await dialect.connect('reader');
    // Prisma connects at the first query. From then on, `restore` and `transfer` can tell that a file is in use.
    await reader.setting.findFirst({ select: { key: true } });
    return new Store(dialect, reader);
  } catch (error) {
    await reader?.$disconnect();
    if (error instanceof OperatorError) throw error;
    throw new OperatorError(`${label} cannot be opened: ${dialect?.advise(error) ?? explain(error)}`);
  }
}

/** Creates or migrates the database, and connects. */
export function openStore(database: string): Promise<Store> {
  return open(database, migrate);
}

/** For the operator's commands: a wrong path creates nothing, and only `upgrade` migrates. */
export function openExistingStore(database: string, { upgrade = false } = {}): Promise<Store> {
  return open(database, async (dialect, label) => {
    const applied = await dialect.appliedMigrations();
    if (applied.length === 0) {
      throw new NotMigrated(
        `${label} is absent or empty. Check the database setting; "sas-gateway serve" creates it.`,
      );
    }
    if (upgrade) return migrate(dialect);
    if (missingMigrations(dialect.name, applied).length > 0) {
      throw new NotMigrated(`${label} comes from an earlier release. "sas-gateway serve" migrates it.`);
    }
  });
}
