import type Database from 'better-sqlite3';
import type { GatewayEvent } from '../../client/types.js';

type Salvaged = Omit<GatewayEvent, 'reference'>;

/** The events of a SQLite store of any release, as far as it can be read. */
export interface Salvage {
  events: Iterable<Salvaged>;
  /** Known once the events are read: the last id given out, if the file is sound. */
  lastId?: number;
}

/** A damaged database is the usual reason for a restore, so only one that is in use stops it. */
const isDamage = (error: unknown): boolean =>
  error instanceof SyntaxError ||
  /^SQLITE_(NOTADB|CORRUPT|ERROR|IOERR_(SHORT_)?READ)/.test((error as NodeJS.ErrnoException).code ?? '');

export function unlessDamaged<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch (error) {
    if (isDamage(error)) return undefined;
    throw error;
  }
}

/** Gives whether it reached the end. */
function* scan(db: Database.Database, order: 'ASC' | 'DESC'): Generator<Salvaged, boolean> {
  try {
    const rows = db.prepare<[], Omit<Salvaged, 'data'> & { data: string }>(
      `SELECT "id", "type", "time", "accountId", "data" FROM "Event" ORDER BY "id" ${order}`,
    );
    for (const row of rows.iterate()) yield { ...row, data: JSON.parse(row.data) as Salvaged['data'] };
    return true;
  } catch (error) {
    if (isDamage(error)) return false;
    throw error;
  }
}

export function salvage(db: Database.Database | undefined): Salvage {
  function* read(): Generator<Salvaged> {
    if (!db) return;
    if (yield* scan(db, 'ASC')) {
      const query = "SELECT seq FROM sqlite_sequence WHERE name = 'Event'";
      result.lastId = unlessDamaged(() => db.prepare<[], number>(query).pluck().get() ?? 0);
    }
    // The latest events matter most, and may be sound beyond a damaged page.
    else yield* [...scan(db, 'DESC')].reverse();
  }
  const result: Salvage = { events: read() };
  return result;
}
