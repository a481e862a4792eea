// Which deliveries leave next. Only the first of a queue is ever due, so no choice here changes a queue's order.
import { join } from '@prisma/client/runtime/client';
import type { Db, DeliveryRow, Prisma } from '../../platform/store/dialect.js';
import type { Channel } from './destination.js';

/** The latest come first, so that a withdrawal also passes an import of thousands of withdrawals. */
const PRESSING_AT_MOST = 100;

/** Plain SQL, since no relation joins the two tables. CROSS JOIN has SQLite start from the index of types. */
async function pressingQueues(db: Db, { name, pressing }: Channel): Promise<string[]> {
  if (!pressing) return [];
  const rows = await db.$queryRaw<{ queue: string }[]>`
    SELECT d."queue" FROM "Event" e CROSS JOIN "Delivery" d
    WHERE e."type" IN (${join([...pressing])})
      AND e."id" >= (SELECT min("eventId") FROM "Delivery" WHERE "destination" = ${name})
      AND d."destination" = ${name} AND d."eventId" = e."id"
    ORDER BY e."id" DESC LIMIT ${PRESSING_AT_MOST}`;
  return rows.map(({ queue }) => queue);
}

/** Up to `count` in line: first attempts, then retries, oldest first. If the line is longer, pressing queues lead. */
export async function dueDeliveries(
  db: Db,
  channel: Channel,
  now: Date,
  busy: string[],
  count: number,
): Promise<DeliveryRow[]> {
  const dueIn = (queue: Prisma.StringFilter): Promise<DeliveryRow[]> =>
    db.delivery.findMany({
      where: { destination: channel.name, nextAttemptAt: { lte: now }, queue: { ...queue, notIn: busy } },
      orderBy: [{ attempts: 'asc' }, { eventId: 'asc' }],
      take: count,
    });
  const line = await dueIn({});
  const pressing = line.length < count ? [] : await pressingQueues(db, channel);
  if (pressing.length === 0) return line;
  return [...(await dueIn({ in: pressing })), ...line.filter(({ queue }) => !pressing.includes(queue))];
}
