import { setTimeout as delay } from 'node:timers/promises';
import type { Services } from '../../platform/services.js';
import type { Occasion } from '../events/events.js';
import { AnonymousRefusals } from '../events/refusals.js';
import type { Dropped } from './findings.js';
import type { Reading } from './read-answer.js';

const COSTS: Dropped[] = ['agenda', 'slot', 'value'];

/** A search needs no database, so it does not wait for one that is locked or down. */
const PATIENCE_MS = 200;

/** Gives a function that counts an answer's faults, and records them within an hourly allowance. */
export function faultRecorder({
  store,
  log,
  metrics,
}: Services): (reading: Reading, environment: string, at: Occasion) => Promise<void> {
  // One bad row comes back at every search, and the SAS makes thousands an hour.
  const events = new AnonymousRefusals(store, log, { perKind: 10, total: 100 });
  const help = "Faults in the app's slots, by what each cost: an agenda, a slot or a value.";
  const counter = metrics.counter('slots_dropped_total', help, ['dropped']);
  for (const dropped of COSTS) counter.inc({ dropped }, 0);

  return async ({ faults, counts }, environment, { time, reference }) => {
    if (faults.length === 0) return;
    for (const dropped of COSTS) counter.inc({ dropped }, counts[dropped]);
    const recorded = faults.map((fault) =>
      events.record({ time, reference }, `${fault.path.replace(/\d+/g, '')} ${fault.cause}`, {
        type: 'slots.dropped',
        data: { environment, ...fault },
      }),
    );
    await Promise.race([Promise.all(recorded), delay(PATIENCE_MS, undefined, { ref: false })]);
  };
}
