import { sendWebhook } from '../../partners/app/webhooks.js';
import type { WebhookConfig } from '../../platform/config/schema.js';
import { explain } from '../../platform/errors.js';
import { singleFlight } from '../../platform/job.js';
import type { Services } from '../../platform/services.js';
import type { DeliveryRow } from '../../platform/store/dialect.js';
import { Lease } from './lease.js';
import { dueDeliveries, enqueue, markDelivered, markFailed, unqueued } from './outbox.js';

const AT_ONCE = 16;
/** Retries get half the places at most, so that accounts whose receiver hangs leave room for the others. */
const RETRIES_AT_ONCE = AT_ONCE / 2;

/** Sends webhooks from the events table. No request waits for it. */
export class Dispatcher {
  private readonly lease: Lease;
  /** By queue: after an erasure, a queue can have a new first delivery while the old one is on its way. */
  private readonly sending = new Map<string, { isRetry: boolean; done: Promise<void> }>();
  private stopped = false;

  constructor(
    private readonly services: Services,
    private readonly config: WebhookConfig,
  ) {
    this.lease = new Lease(services.store, services.clock);
  }

  /** Queues new events and starts what is due. With nothing to do, it only reads. */
  readonly tick = singleFlight(async (): Promise<void> => {
    if (this.stopped) return;
    const { store, clock } = this.services;
    // Taken before the read: a delivery that ends during it could be read as still due, and sent out of order.
    const busy = [...this.sending.keys()];
    const due = (): Promise<DeliveryRow[]> =>
      store.read((db) => dueDeliveries(db, new Date(clock()), busy, AT_ONCE));

    const hasNews = (await store.read((db) => unqueued(db, 1))).length > 0;
    if (!hasNews && busy.length === 0 && (await due()).length === 0) return;
    const lease = await this.lease.hold();
    if (!lease) return;
    if (hasNews) await store.write((tx) => enqueue(tx, new Date(clock())));

    for (const delivery of await due()) {
      const isRetry = delivery.attempts > 0;
      const retries = [...this.sending.values()].filter((other) => other.isRetry).length;
      if (this.stopped || this.sending.size >= AT_ONCE || (isRetry && retries >= RETRIES_AT_ONCE)) return;
      this.sending.set(delivery.queue, { isRetry, done: this.run(delivery, lease) });
    }
  });

  private async run(delivery: DeliveryRow, lease: AbortSignal): Promise<void> {
    try {
      await this.deliver(delivery, lease);
    } catch (err) {
      this.services.log.error(
        { err, eventId: delivery.eventId },
        "a webhook's outcome was not saved; it will be sent again",
      );
      return;
    } finally {
      this.sending.delete(delivery.queue);
    }
    // A place is free. The timer's own tick reports failures.
    if (!this.stopped) void this.tick().catch(() => undefined);
  }

  private async deliver(delivery: DeliveryRow, lease: AbortSignal): Promise<void> {
    const { store, clock, log, metrics } = this.services;
    const { eventId } = delivery;
    const event = await store.read((db) => db.event.findUnique({ where: { id: eventId } }));
    try {
      // No event: its account was erased a moment ago.
      if (event) await sendWebhook(this.config, event, lease);
    } catch (error) {
      if (lease.aborted) return;
      const cause = explain(error).slice(0, 300);
      metrics.deliveries.inc({ outcome: 'failed' });
      log.warn({ eventId, attempt: delivery.attempts + 1, cause }, 'a webhook failed');
      return store.write((tx) => markFailed(tx, delivery, cause, new Date(clock())));
    }
    metrics.deliveries.inc({ outcome: 'delivered' });
    await store.write((tx) => markDelivered(tx, delivery, new Date(clock())));
  }

  /** What was being sent stays due, for the next start or another replica. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.tick().catch(() => undefined);
    this.lease.giveUp();
    await Promise.all([...this.sending.values()].map(({ done }) => done));
    // With the database down, the lease runs out instead.
    await this.lease.release().catch(() => undefined);
  }
}
