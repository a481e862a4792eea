// Events as an operator reads them.
import type { GatewayEvent } from '../../client/types.js';
import { catalogue, type FaultCode } from '../../platform/errors.js';
import type { Db, EventRow, Prisma } from '../../platform/store/dialect.js';
import type { Page } from '../../platform/store/page.js';
import { listEvents, presentEvent } from './events.js';

export interface TrailEvent extends GatewayEvent {
  person: string | null;
  /** For a refusal: what the catalogue tells support about its code. */
  note: string | null;
}

function annotate(row: EventRow): TrailEvent {
  const event = presentEvent(row);
  const code = String(event.data.code);
  const note = Object.hasOwn(catalogue, code) ? catalogue[code as FaultCode][1] : null;
  return { ...event, person: row.person, note };
}

export function listTrail(
  db: Db,
  where: Prisma.EventWhereInput,
  page: { after?: number; limit: number },
): Promise<Page<TrailEvent, number>> {
  return listEvents(db, where, page, annotate);
}

/** The last `count` events that match, oldest first. */
export async function latestTrail(
  db: Db,
  where: Prisma.EventWhereInput,
  count: number,
): Promise<TrailEvent[]> {
  const rows = await db.event.findMany({ where, orderBy: { id: 'desc' }, take: count });
  return rows.toReversed().map(annotate);
}

/** The `after` from which only the last `count` matching events are listed. */
export async function beforeLast(db: Db, where: Prisma.EventWhereInput, count: number): Promise<number> {
  const row = await db.event.findFirst({ where, orderBy: { id: 'desc' }, skip: count, select: { id: true } });
  return row?.id ?? 0;
}
