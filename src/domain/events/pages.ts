// The events in order, a page at a time, from a store that someone may have tampered with.
import { OperatorError } from '../../platform/errors.js';
import type { Db, EventRow } from '../../platform/store/dialect.js';

const EVENTS_PER_PAGE = 1000;

export type Read = <T>(query: (db: Db) => Promise<T>) => Promise<T>;

/**
 * With no `after`, from the very first: a forged event may have an id below 1. A row that Prisma cannot read, such as
 * one with a word for its version, is given by its id alone.
 */
export async function readPage(
  read: Read,
  after: number | undefined,
  take = EVENTS_PER_PAGE,
): Promise<(EventRow | { id: number })[]> {
  const page = { where: { id: { gt: after } }, orderBy: { id: 'asc' }, take } as const;
  try {
    return await read((db) => db.event.findMany(page));
  } catch {
    const select = { id: true };
    const rows = [];
    for (const where of await read((db) => db.event.findMany({ ...page, select }))) {
      const row = await read((db) => db.event.findUnique({ where })).catch(() =>
        // This throws if it is the database that has failed.
        read((db) => db.event.findUnique({ where, select })),
      );
      if (row) rows.push(row);
    }
    return rows;
  }
}

/** For sealing, which needs every column. */
export async function pageToSeal(tx: Db, after: number | undefined, take?: number): Promise<EventRow[]> {
  const page = await readPage((query) => query(tx), after, take);
  return page.map((event) => {
    if ('seal' in event) return event;
    throw new OperatorError(
      `Event ${event.id} holds a value of the wrong type, and cannot be sealed. Mend or delete that row of the Event table.`,
    );
  });
}
