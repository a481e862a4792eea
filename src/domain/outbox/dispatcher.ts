import { explain } from '../../platform/errors.js';
import { singleFlight } from '../../platform/job.js';
import type { Services } from '../../platform/services.js';
import type { DeliveryRow } from '../../platform/store/dialect.js';
import type { Destination, Outcome } from './destination.js';
import { dueDeliveries } from './due.js';
import { Lease } from './lease.js';
import { enqueue, headOf, markDelivered, markFailed, unqueued } from './outbox.js';
import { dropOutdated } from './overtaking.js';

const AT_ONCE = 16;
/** Retries get half the places at most, so that queues that hang leave room for the others. */
const RETRIES_AT_ONCE = AT_ONCE / 2;

/** Sends one destination its events. No request waits for it. */
export class Dispatcher {
  private readonly lease: Lease;
  /** By queue: after an erasure or a replacement, a queue can have a new first delivery while the old one is on its way. */
  private readonly sending = new Map<string, { isRetry: boolean; done: Promise<void> }>();
  private stopped = false;

  constructor(
    private readonly services: Services,
    private readonly destination: Destination,
  ) {
    this.lease = new Lease(`${destination.name} lease`, services.store, services.clock);
  }

  /** Queues new events and starts what is due. With nothing to do, it only reads. */
  readonly tick = singleFlight(async (): Promise<void> => {
    if (this.stopped) return;
    const { store, clock } = this.services;
    // Taken before the read: a delivery that ends during it could be read as still due, and sent out of order.
    const busy = [...this.sending.keys()];
    const due = (): Promise<DeliveryRow[]> =>
      store.read((db) => dueDeliveries(db, this.destination, new Date(clock()), busy, AT_ONCE));

    const hasNews = await store.read(async (db) =>
      db.event.findFirst({ where: await unqueued(db, this.destination), select: { id: true } }),
    );
    if (!hasNews && busy.length === 0 && (await due()).length === 0) return;
    const lease = await this.lease.hold();
    if (!lease) return;
    if (hasNews) await store.write((tx) => enqueue(tx, this.destination, new Date(clock())));

    for (const delivery of await due()) {
      const isRetry = delivery.attempts > 0;
      const retries = [...this.sending.values()].filter((other) => other.isRetry).length;
      if (this.stopped || this.sending.size >= AT_ONCE) return;
      if (isRetry && retries >= RETRIES_AT_ONCE) continue;
      this.sending.set(delivery.queue, { isRetry, done: this.run(delivery, lease) });
    }
  });

  private async run(delivery: DeliveryRow, lease: AbortSignal): Promise<void> {
    try {
      await this.deliver(delivery, lease);
    } catch (err) {
      this.services.log.error(
        { err, eventId: delivery.eventId },
        "a delivery's outcome was not saved; it will be sent again",
      );
      return;
    } finally {
      this.sending.delete(delivery.queue);
    }
    // A place is free. The timer's own tick reports failures.
    if (!this.stopped) void this.tick().catch(() => undefined);
  }

  private async deliver(delivery: DeliveryRow, lease: AbortSignal): Promise<void> {
    const {
      destination,
      services: { store, clock, log },
    } = this;
    const { eventId, attempts } = delivery;
    const event = await store.read((db) => db.event.findUnique({ where: { id: eventId } }));
    // Its account was erased a moment ago.
    if (!event) return store.write((tx) => markDelivered(tx, delivery, new Date(clock())));

    const outcome = await destination
      .send(event, lease)
      .catch((error: unknown): Outcome => ({ state: 'retry', cause: explain(error) }));
    if (outcome.state === 'retry' && lease.aborted) return;
    // A rejection may quote personal data, so its cause is only stored.
    const cause = outcome.state === 'delivered' ? undefined : outcome.cause.slice(0, 300).toWellFormed();
    if (outcome.state === 'retry')
      log.warn({ eventId, attempt: attempts + 1, cause }, `a ${destination.name} failed`);
    await store.write(async (tx) => {
      const now = new Date(clock());
      const { overtaking } = destination;
      if (cause === undefined && overtaking) await dropOutdated(tx, overtaking, delivery, event);
      // One that replaced it on its way inherits the wait.
      const heir = outcome.state === 'retry' && destination.replaces ? await headOf(tx, delivery) : null;
      await (cause === undefined
        ? markDelivered(tx, delivery, now)
        : markFailed(tx, heir ?? delivery, cause, now, outcome, overtaking));
      await destination.settle?.(tx, event, outcome);
    });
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
