import type Database from 'better-sqlite3';
import type { GatewayEvent } from '../../client/types.js';

/** The events of a SQLite store of any release, as far as it can be read. */
export interface Salvage {
  events: Iterable<Omit<GatewayEvent, 'reference'>>;
  /** Known once the events are read: the last id given out, if the file is sound. */
  lastId?: number;
}

/** A damaged database is the usual reason for a restore, so only one that is in use stops it. */
export const isDamage = (error: unknown): boolean =>
  error instanceof SyntaxError ||
  /^SQLITE_(NOTADB|CORRUPT|ERROR|IOERR_(SHORT_)?READ)/.test((error as NodeJS.ErrnoException).code ?? '');

export function salvage(db: Database.Database | undefined): Salvage {
  function* read(): Generator<Omit<GatewayEvent, 'reference'>> {
    if (!db) return;
    try {
      const rows = db.prepare<[], Omit<GatewayEvent, 'reference' | 'data'> & { data: string }>(
        'SELECT "id", "type", "time", "accountId", "data" FROM "Event" ORDER BY "id"',
      );
      for (const row of rows.iterate()) yield { ...row, data: JSON.parse(row.data) as GatewayEvent['data'] };
      const sequence = db.prepare<[], number>("SELECT seq FROM sqlite_sequence WHERE name = 'Event'");
      result.lastId = sequence.pluck().get() ?? 0;
    } catch (error) {
      if (!isDamage(error)) throw error;
    }
  }
  const result: Salvage = { events: read() };
  return result;
}
