// What the home page counts. Events have no index of times, so each day is turned into a range of ids.
import { DateTime } from 'luxon';
import { DAY } from '../../platform/clock.js';
import type { Db, Prisma } from '../../platform/store/dialect.js';
import { lastEventId } from '../events/events.js';
import { latestTrail, type TrailEvent } from '../events/trail.js';

export interface Day {
  start: number;
  logins: number;
  refusals: number;
}

export interface Activity {
  /** Oldest first, today last. */
  days: Day[];
  /** The faults recorded in the app's slots over 24 hours, and the latest of them. */
  dropped: { count: number; latest: TrailEvent[] };
}

const DAYS_SHOWN = 14;

/** How many events a query may walk: on SQLite, logins wait meanwhile. */
export const STRETCH = 100_000;

/** The id from which events are of `time` or later. By bisection, since ids rise with time. */
async function firstIdFrom(db: Db, time: number, lowest: number, beyond: number): Promise<number> {
  let [low, high] = [lowest, beyond];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const event = await db.event.findFirst({
      where: { id: { gte: middle } },
      orderBy: { id: 'asc' },
      select: { id: true, time: true },
    });
    if (event && event.time.getTime() < time) low = event.id + 1;
    else high = middle;
  }
  return low;
}

export async function activityOf(db: Db, zone: string, now: number): Promise<Activity> {
  const beyond = (await lastEventId(db)) + 1;
  const today = DateTime.fromMillis(now, { zone }).startOf('day');
  const days: Day[] = [];
  for (let back = 0, lt = beyond; back < DAYS_SHOWN; back++) {
    const start = today.minus({ days: back }).toMillis();
    const id = { gte: await firstIdFrom(db, start, 0, lt), lt };
    const count = (type: string): Promise<number> => db.event.count({ where: { type, id } });
    days.unshift({ start, logins: await count('login.succeeded'), refusals: await count('login.refused') });
    lt = id.gte;
  }
  const where = { type: 'slots.dropped', id: { gte: await firstIdFrom(db, now - DAY, 0, beyond) } };
  const latest = (await latestTrail(db, where, 3)).toReversed();
  return { days, dropped: { count: await db.event.count({ where }), latest } };
}

/** A page of events, newest first. A filter that no index serves reads one stretch of the table at a time. */
export async function olderEvents(
  db: Db,
  where: Prisma.EventWhereInput,
  before: number | undefined,
  limit: number,
): Promise<{ events: TrailEvent[]; next?: number }> {
  const lt = before ?? (await lastEventId(db)) + 1;
  const gte = where.type ? 0 : lt - STRETCH;
  const latest = (await latestTrail(db, { ...where, id: { gte, lt } }, limit + 1)).toReversed();
  const events = latest.slice(0, limit);
  if (latest.length > limit) return { events, next: events.at(-1)?.id };
  const older = await db.event.findFirst({ where: { id: { lt: gte } }, select: { id: true } });
  return { events, next: older ? gte : undefined };
}
