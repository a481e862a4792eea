import type { Transaction } from '@prisma/driver-adapter-utils';
import type { Direct } from './direct.js';
import type { Prisma, PrismaClient } from './generated/sqlite/client.js';

export type {
  Account as AccountRow,
  Appointment as AppointmentRow,
  Delivery as DeliveryRow,
  Event as EventRow,
  LoginAttempt as LoginAttemptRow,
  Prisma,
  PrismaClient,
  Session as SessionRow,
  SigningKey as SigningKeyRow,
} from './generated/sqlite/client.js';

/** Both clients come from the same models, so the SQLite client's types stand for both. */
export type Db = Prisma.TransactionClient;

/** Any other format takes a stack trace for every query, in case it fails. */
export const CLIENT_OPTIONS = { errorFormat: 'minimal' } as const;

/** A bare connection, for transfers and for migrations, which hold SQL scripts that Prisma cannot send. */
export interface BareConnection {
  run(script: string): Promise<unknown>;
  rows<Row>(query: string, values?: unknown[]): Promise<Row[]>;
  close(): Promise<unknown>;
}

export interface AppliedMigration {
  name: string;
  checksum: string;
}

/** Where the events end. */
export interface Tip {
  nextId: number;
  /** The chain's head, as it is stored. */
  head: string | null;
}

/** All that differs between the two databases. */
export interface Dialect {
  name: 'sqlite' | 'postgresql';
  /** A connection inside a transaction that holds the write lock. */
  lockedConnection(): Promise<BareConnection>;
  /** Takes no lock and creates nothing. Empty where no gateway has run yet. */
  appliedMigrations(): Promise<AppliedMigration[]>;
  connect(role: 'reader' | 'writer', onBegin?: (transaction: Transaction) => void): Promise<PrismaClient>;
  /**
   * A transaction's first statement. False when another process has the lock and it should be tried again.
   * The tip in place of true, where that same statement can read it.
   */
  lock(tx: Direct): Promise<boolean | Tip>;
  /** Makes every later event's id higher than `last`. */
  skipEventIds(tx: Direct, last: number): Promise<unknown>;
  readTip(tx: Direct): Promise<Tip>;
  saveTip(tx: Direct, tip: Tip): Promise<unknown>;
  /** `seals` is a JSON object, by event id. */
  putSeals(tx: Direct, seals: string): Promise<unknown>;
  /** The tables and sequences on which the user lacks a privilege that the gateway needs. */
  forbidden(db: Db): Promise<string[]>;
  /** An error of the database in words, with its fix if one is known. */
  advise(error: unknown): string;
  /** Removes from the files, as far as the database can, what is left of deleted rows. */
  scrub(): Promise<void>;
}
