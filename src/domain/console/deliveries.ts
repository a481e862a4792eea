// What an operator does to the outbox from the console. Each leaves an event with their name.
import { randomUUID } from 'node:crypto';
import { explain } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import type { Db, EventRow } from '../../platform/store/dialect.js';
import { type Occasion, recordEvents } from '../events/events.js';
import { type Destination, WEBHOOKS } from '../outbox/destination.js';

/** The event of a webhook that the app has not acknowledged. */
export async function waitingEvent(db: Db, eventId: number): Promise<EventRow | null> {
  const delivery = await db.delivery.findFirst({ where: { destination: WEBHOOKS.name, eventId } });
  return delivery && db.event.findUnique({ where: { id: eventId } });
}

/**
 * Sends the end of a session that never was. Every receiver knows that type and has nothing to do, where a new
 * type might be refused or mistaken. It goes round the outbox, so that a failure holds nothing back.
 */
export async function testWebhook(
  { store, config }: Services,
  app: Destination,
  at: Occasion,
): Promise<boolean> {
  const [sessionId, [provider = 'test']] = [randomUUID(), Object.keys(config.sas)];
  const data = JSON.stringify({ sessionId, accountId: null, provider, reason: 'test' });
  // No event has the id 0, so a receiver that drops repeats never drops a real one for this.
  const event = { id: 0, type: 'session.ended', time: at.time, accountId: null, reference: null, data };
  const outcome = await app
    .send(event as EventRow, new AbortController().signal)
    .catch((error: unknown) => ({ state: 'retry', cause: explain(error) }));
  const result = {
    delivered: outcome.state === 'delivered',
    cause: 'cause' in outcome ? outcome.cause : undefined,
  };
  await store.write((tx) => recordEvents(tx, at, { type: 'webhook.tested', data: result }));
  return result.delivered;
}
