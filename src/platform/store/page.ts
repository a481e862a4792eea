export interface Page<Item, Cursor> {
  items: Item[];
  /** What to pass as `after` for the following page, or null on the last. */
  next: Cursor | null;
}

/** Makes a page from rows that were read with `take: limit + 1`. */
export function toPage<Row extends { id: unknown }, Item>(
  rows: Row[],
  limit: number,
  present: (row: Row) => Item,
): Page<Item, Row['id']> {
  return {
    items: rows.slice(0, limit).map(present),
    next: rows.length > limit ? (rows[limit - 1]?.id ?? null) : null,
  };
}
