import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import type { Transaction } from '@prisma/driver-adapter-utils';
import type { Db, Dialect, PrismaClient, Tip } from './dialect.js';
import { Direct } from './direct.js';
import { type ChainKeys, Ledger } from './ledger.js';
import { isOutage, unavailable } from './outage.js';

/** How long a write may wait for its turn before the database counts as unavailable. */
const QUEUE_LIMIT_MS = 10_000;
/** PostgreSQL slows down past 64 savepoints, and SQLite holds the event loop for a whole transaction. */
const WRITES_PER_COMMIT = 16;
/** Prisma's time-out comes this much after that of direct statements. */
const MARGIN_MS = 10;

interface Write {
  change: (tx: Db) => Promise<unknown>;
  timeout: number;
  deadline: number;
  resolve: (value: unknown) => void;
  reject: (error: unknown) => void;
}

interface Connection {
  client: PrismaClient;
  /** The adapter's side of the transaction that the client has begun. */
  begun: () => Transaction;
}

async function connect(dialect: Dialect): Promise<Connection> {
  let transaction: Transaction;
  const client = await dialect.connect('writer', (begun) => (transaction = begun));
  return { client, begun: () => transaction };
}

async function attempt(change: Write['change'], tx: Db, direct: Direct): Promise<unknown> {
  try {
    return await change(tx);
  } finally {
    await direct.settle();
  }
}

/** Runs the changes in order. Gives, for each, how to answer it once the transaction has committed. */
async function apply(tx: Db, direct: Direct, batch: Write[], ledger?: Ledger): Promise<(() => void)[]> {
  const answers: (() => void)[] = [];
  const shared = batch.length > 1;
  for (const { change, resolve, reject } of batch) {
    if (shared) await direct.send('SAVEPOINT change');
    const tip = ledger?.tip;
    try {
      const value = await attempt(change, tx, direct);
      answers.push(() => resolve(value));
    } catch (error) {
      if (!shared || isOutage(error)) throw error;
      await direct.run('ROLLBACK TO SAVEPOINT change');
      if (ledger) ledger.tip = tip;
      // A refusal waits for the commit too: it may rest on a change before it.
      answers.push(() => reject(error));
    }
  }
  await ledger?.save();
  return answers;
}

/** A process's writes, one after another. Those that are waiting together share one synced commit. */
export class Writer {
  transactions = 0;
  failing = false;
  chainKeys?: ChainKeys;
  private readonly waiting: Write[] = [];
  private draining?: Promise<void>;
  private connection?: Connection;

  constructor(private readonly dialect: Dialect) {}

  submit<T>(change: (tx: Db) => Promise<T>, timeout: number): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const deadline = performance.now() + QUEUE_LIMIT_MS;
      this.waiting.push({ change, timeout, deadline, resolve: resolve as Write['resolve'], reject });
      this.draining ??= this.drain();
    });
  }

  async idle(): Promise<void> {
    await this.draining;
  }

  async disconnect(): Promise<void> {
    const { connection } = this;
    this.connection = undefined;
    await connection?.client.$disconnect();
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      // Requests that have already arrived join this commit, and reads get a turn between two.
      await nextTurn();
      const batch = this.waiting.splice(0, WRITES_PER_COMMIT);
      const answers = await this.commit(batch).catch((error: unknown) => {
        const reason = isOutage(error) ? this.lose(error) : error;
        return batch.map((write) => () => write.reject(reason));
      });
      this.transactions++;
      for (const answer of answers) answer();
    }
    this.draining = undefined;
  }

  private async commit(batch: Write[]): Promise<(() => void)[]> {
    const deadline = Math.max(...batch.map((write) => write.deadline));
    const timeout = Math.max(...batch.map((write) => write.timeout));
    while (performance.now() < deadline) {
      const { client, begun } = (this.connection ??= await connect(this.dialect));
      const endsAt = performance.now() + timeout;
      const answers = await client.$transaction(
        async (tx) => {
          const direct = new Direct(tx, begun(), endsAt);
          try {
            const locked = await this.dialect.lock(direct);
            return locked ? await apply(tx, direct, batch, this.ledgerFor(tx, locked)) : undefined;
          } finally {
            direct.close();
          }
        },
        { maxWait: 5000, timeout: timeout + MARGIN_MS },
      );
      if (answers) return answers;
      await delay(Math.random() * 20);
    }
    throw new Error('timed out waiting for the write lock');
  }

  private ledgerFor(tx: Db, locked: true | Tip): Ledger | undefined {
    return (
      this.chainKeys && new Ledger(tx, this.dialect, this.chainKeys, locked === true ? undefined : locked)
    );
  }

  /** A failed commit can leave the connection inside its transaction, so it is never used again. */
  private lose(cause: unknown): Error {
    this.failing = true;
    this.disconnect().catch(() => undefined);
    return unavailable(cause);
  }
}
