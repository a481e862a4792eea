// The two ways in which the events change: some are added, some are deleted. Both keep the chain whole, and neither
// seals anything that it could not verify.
import { insertRows } from '../../platform/store/bulk.js';
import type { Db, EventRow, Prisma } from '../../platform/store/dialect.js';
import { directOf } from '../../platform/store/direct.js';
import { type Ledger, ledgerOf } from '../../platform/store/ledger.js';
import { type Content, newLink, openHead, openSeal, sealHead, sealOf, UNSEALED } from './seal.js';

/** Within the 999 parameters that Prisma gives a statement on SQLite. */
const DELETIONS_PER_STATEMENT = 500;

/** With no head to go on from, events are stored unsealed: a withdrawal matters more than its proof. */
export async function appendEvents(tx: Db, events: Omit<Content, 'id'>[]): Promise<void> {
  if (events.length === 0) return;
  const ledger = ledgerOf(tx);
  if (!ledger) return insertRows(tx, 'Event', events);

  const { keys } = ledger;
  const tip = await ledger.open();
  let head = openHead(keys, tip.head);
  const data = events.map((event, index): EventRow => {
    const row = { ...event, id: tip.nextId + index, seal: UNSEALED };
    if (!head) return row;
    const place = { position: head.position + 1, link: newLink(), previous: head.previous };
    head = { ...head, ...place, previous: place.link };
    return { ...row, seal: sealOf(keys[0], row, place) };
  });
  ledger.tip = { nextId: tip.nextId + data.length, head: head ? sealHead(keys, head) : tip.head };
  await insertRows(tx, 'Event', data);
}

/** The sealed event that now follows each of these ids. */
async function successorsOf(tx: Db, ids: number[]): Promise<EventRow[]> {
  const next = await directOf(tx).rows<{ id: number | null }>(
    `SELECT (SELECT "id" FROM "Event" WHERE "id" > gone.column1 AND "seal" <> '${UNSEALED}' ORDER BY "id" LIMIT 1) AS id
      FROM (VALUES (${ids.join('), (')})) AS gone`,
  );
  const found = new Set(next.flatMap(({ id }) => id ?? []));
  return tx.event.findMany({ where: { id: { in: [...found] } } });
}

/**
 * Makes what followed these deleted events follow what they did. An event that had been changed is not bridged,
 * and a gap before one is inherited: either way, the fault still shows.
 */
async function bridge(tx: Db, ledger: Ledger, deleted: EventRow[]): Promise<void> {
  const { keys } = ledger;
  const bridges = new Map<string, string>();
  for (const event of deleted) {
    const place = openSeal(keys, event);
    if (typeof place !== 'string') bridges.set(place.link, bridges.get(place.previous) ?? place.previous);
  }
  if (bridges.size === 0) return;

  const seals = new Map<number, string>();
  const ids = deleted.map(({ id }) => id);
  for (const event of await successorsOf(tx, ids)) {
    const place = openSeal(keys, event);
    if (typeof place === 'string') continue;
    const previous = bridges.get(place.previous);
    // Under its own key: only `secret rotate` moves an event to another.
    if (previous) seals.set(event.id, sealOf(place.key, event, { ...place, previous }));
  }
  await ledger.putSeals(seals);

  const tip = await ledger.open();
  const head = openHead(keys, tip.head);
  const previous = head && bridges.get(head.previous);
  if (previous) ledger.tip = { ...tip, head: sealHead(keys, { ...head, previous }) };
}

/** The only way to delete events that `events verify` accepts. Nothing of them is kept. Gives their number. */
export async function deleteEvents(tx: Db, where: Prisma.EventWhereInput): Promise<number> {
  const ledger = ledgerOf(tx);
  if (!ledger) return (await tx.event.deleteMany({ where })).count;
  const found = await tx.event.findMany({ where, select: { id: true } });
  const ids = found.map(({ id }) => id).sort((a, b) => a - b);
  for (let from = 0; from < ids.length; from += DELETIONS_PER_STATEMENT) {
    const batch = { id: { in: ids.slice(from, from + DELETIONS_PER_STATEMENT) } };
    const deleted = await tx.event.findMany({ where: batch, orderBy: { id: 'asc' } });
    await tx.event.deleteMany({ where: batch });
    await bridge(tx, ledger, deleted);
  }
  return ids.length;
}
