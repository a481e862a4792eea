import { HOUR, isRecent } from '../../platform/clock.js';
import type { Logger } from '../../platform/log.js';
import type { Store } from '../../platform/store/store.js';
import { type NewEvent, type Occasion, recordEvents } from './events.js';

/** Records a refusal, with its source address. The refusal stands even when it cannot be recorded. */
export async function recordRefusal(store: Store, log: Logger, at: Occasion, event: NewEvent): Promise<void> {
  try {
    await store.write((tx) =>
      recordEvents(tx, at, { ...event, data: { ...event.data, address: at.address } }),
    );
  } catch (err) {
    log.error({ err, requestId: at.reference }, 'a refusal could not be recorded');
  }
}

/**
 * Records refusals that anyone can cause, within an hourly allowance for each kind and for all together,
 * so that strangers cannot flood the events. The next one recorded says how many were left out.
 */
export class AnonymousRefusals {
  private since = -Infinity;
  private total = 0;
  private suppressed = 0;
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
    private readonly allowance: { perKind: number; total: number },
  ) {}

  async record(at: Occasion, code: string, event: NewEvent): Promise<void> {
    if (!isRecent(this.since, at.time.getTime(), HOUR)) {
      this.since = at.time.getTime();
      this.total = 0;
      this.counts.clear();
    }
    const kind = `${at.address} ${code}`;
    const count = this.counts.get(kind) ?? 0;
    if (count >= this.allowance.perKind || this.total >= this.allowance.total) {
      this.suppressed++;
      return;
    }
    this.counts.set(kind, count + 1);
    this.total++;
    const data = { ...event.data, suppressed: this.suppressed || undefined };
    this.suppressed = 0;
    await recordRefusal(this.store, this.log, at, { ...event, data });
  }
}
