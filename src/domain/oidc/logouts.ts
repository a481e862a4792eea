import type { EndedSession } from '../../client/types.js';
import type { Db } from '../../platform/store/dialect.js';
import { lastEventId, type NewEvent } from '../events/events.js';
import type { Channel } from '../outbox/destination.js';
import { cursorOf, moveCursor } from '../outbox/outbox.js';

/** The ends of one client's sessions. Each has a queue of its own, so that none holds back another. */
export const logoutChannel = (clientId: string): Channel => ({
  name: `logout to ${clientId}`,
  types: ['session.ended'],
  takes: ({ data }) => (JSON.parse(data) as EndedSession).clientId === clientId,
  queueOf: ({ sessionId }) => sessionId ?? '',
  // Only so that skipping one must be forced.
  overtaking: { isUrgent: () => true, isRefusal: () => false, outdates: () => false },
});

/** A new client has no past. Reading years of events first would hold up its first logouts. */
export async function startFromNow(tx: Db, channel: Channel): Promise<void> {
  if ((await cursorOf(tx, channel)) !== undefined) return;
  await moveCursor(tx, channel, await lastEventId(tx));
}

/** An erasure deletes an account's events. These are the logouts among them that it must record again. */
export async function owedLogouts(tx: Db, accountId: string): Promise<NewEvent[]> {
  const owed: NewEvent[] = [];
  for (const { id, data } of await tx.event.findMany({ where: { accountId, type: 'session.ended' } })) {
    const { sessionId, provider, clientId, reason } = JSON.parse(data) as EndedSession;
    if (clientId === undefined) continue;
    const channel = logoutChannel(clientId);
    const { count } = await tx.delivery.deleteMany({ where: { destination: channel.name, eventId: id } });
    const cursor = (await cursorOf(tx, channel)) ?? Infinity;
    if (count === 0 && id <= cursor) continue;
    owed.push({
      type: 'session.ended',
      accountId,
      sessionId,
      data: { sessionId, accountId, provider, clientId, reason },
    });
  }
  return owed;
}
