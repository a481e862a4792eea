// Statements that go straight to the driver adapter, in a transaction that Prisma's client has opened. For a small
// statement, the client costs several times what the database does. Only the adapters' public interface is used.
import {
  type ArgType,
  type ColumnType,
  ColumnTypeEnum,
  type SqlDriverAdapterFactory,
  type SqlQuery,
  type Transaction,
} from '@prisma/driver-adapter-utils';
import type { Db } from './dialect.js';

/** The same adapter, which also tells of each transaction that it begins. */
export function watched(
  factory: SqlDriverAdapterFactory,
  onBegin?: (transaction: Transaction) => void,
): SqlDriverAdapterFactory {
  if (!onBegin) return factory;
  const names = { provider: factory.provider, adapterName: factory.adapterName };
  return {
    ...names,
    async connect() {
      const adapter = await factory.connect();
      return {
        ...names,
        queryRaw: (query) => adapter.queryRaw(query),
        executeRaw: (query) => adapter.executeRaw(query),
        executeScript: (script) => adapter.executeScript(script),
        getConnectionInfo: adapter.getConnectionInfo?.bind(adapter),
        dispose: () => adapter.dispose(),
        async startTransaction(level) {
          const transaction = await adapter.startTransaction(level);
          onBegin(transaction);
          return transaction;
        },
      };
    },
  };
}

/** The adapters then go by each value's own type. */
const ANY: ArgType = { scalarType: 'unknown', arity: 'scalar' };

function decode(value: unknown, type?: ColumnType): unknown {
  if (value === null) return null;
  if (type === ColumnTypeEnum.Boolean) return Boolean(value);
  return type === ColumnTypeEnum.DateTime ? new Date(value as string) : value;
}

const directs = new WeakMap<Db, Direct>();

export function directOf(tx: Db): Direct {
  const direct = directs.get(tx);
  if (!direct) throw new TypeError('A direct statement needs a transaction of Store.write.');
  return direct;
}

/** A statement has a `?` for each value, on both databases, and nowhere else. */
export class Direct {
  readonly isSqlite: boolean;
  private readonly sent: Promise<unknown>[] = [];

  constructor(
    tx: Db,
    private readonly transaction: Transaction,
    /** It must come before Prisma's own time-out rolls back: a statement after that would commit on its own. */
    private endsAt: number,
  ) {
    this.isSqlite = transaction.provider === 'sqlite';
    directs.set(tx, this);
  }

  /** Rows as Prisma's client gives them, except that a 64-bit integer may be a number or text. */
  async rows<Row>(sql: string, values: unknown[] = []): Promise<Row[]> {
    const { columnNames, columnTypes, rows } = await this.transaction.queryRaw(this.queryOf(sql, values));
    return rows.map((cells) => {
      const row: Record<string, unknown> = {};
      for (const [at, name] of columnNames.entries()) row[name] = decode(cells[at], columnTypes[at]);
      return row as Row;
    });
  }

  async run(sql: string, values: unknown[] = []): Promise<void> {
    await this.transaction.executeRaw(this.queryOf(sql, values));
  }

  /**
   * As `run`, but PostgreSQL's answer is left for `settle`, which saves a round trip. That is safe: it runs statements
   * in order, and refuses all after one that fails. SQLite may end the transaction instead, so it is waited for.
   */
  async send(sql: string, values: unknown[] = []): Promise<void> {
    if (this.isSqlite) return this.run(sql, values);
    const answer = this.transaction.executeRaw(this.queryOf(sql, values));
    answer.catch(() => undefined);
    this.sent.push(answer);
  }

  /** Waits for what was sent, and throws the first failure, which is the cause of any other. */
  async settle(): Promise<void> {
    for (const answer of this.sent.splice(0)) await answer;
  }

  close(): void {
    this.endsAt = 0;
  }

  private queryOf(text: string, args: unknown[]): SqlQuery {
    if (performance.now() >= this.endsAt) throw new Error('the transaction has ended, or is out of time');
    let count = 0;
    const sql = this.isSqlite ? text : text.replaceAll('?', () => `$${++count}`);
    return { sql, args, argTypes: args.map(() => ANY) };
  }
}
