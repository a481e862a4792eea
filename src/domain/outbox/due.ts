// Which deliveries leave next. Only the first of a queue is ever due, so no choice here changes a queue's order.
import type { Db, DeliveryRow, Prisma } from '../../platform/store/dialect.js';
import type { Channel } from './destination.js';

/** Only the latest are looked at, so that a withdrawal also passes an import of thousands of withdrawals. */
const PRESSING_AT_MOST = 200;

async function pressingQueues(db: Db, { name: destination, pressing }: Channel): Promise<string[]> {
  if (!pressing) return [];
  const oldest = await db.delivery.findFirst({ where: { destination }, orderBy: { eventId: 'asc' } });
  const events = await db.event.findMany({
    where: { type: { in: [...pressing] }, id: { gte: oldest?.eventId } },
    orderBy: { id: 'desc' },
    take: PRESSING_AT_MOST,
    select: { id: true },
  });
  const waiting = await db.delivery.findMany({
    where: { destination, eventId: { in: events.map(({ id }) => id) } },
    select: { queue: true },
  });
  return waiting.map(({ queue }) => queue);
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
