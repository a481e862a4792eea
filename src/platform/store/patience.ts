import { singleFlight } from '../job.js';
import { isUnavailable, unavailable } from './outage.js';

/** Less than the 7 s that the SAS waits. */
const DEADLINE_MS = 6000;
/** A failure that took this long was a time-out. One that comes at once needs no short cut. */
const SLOW_FAILURE_MS = 2500;
/** During a known outage, how long a request waits to hear that it is over. */
export const GLANCE_MS = 500;

/** Settles as `task` does, unless that takes more than `ms`. */
export function within<T>(ms: number, task: Promise<T>): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const timer = setTimeout(() => {
      const cause = Object.assign(new Error(`no answer in ${ms / 1000} s`), { code: 'ETIMEDOUT' });
      reject(unavailable(cause));
    }, ms);
    void task.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Bounds the wait for a server that has gone silent. After one time-out, callers share one trial and wait little. */
export class Patience {
  stalled = false;
  private readonly recover: () => Promise<void>;

  constructor(trial: () => Promise<unknown>) {
    this.recover = singleFlight(async () => {
      await trial();
      this.stalled = false;
    });
  }

  async run<T>(task: () => Promise<T>): Promise<T> {
    const began = performance.now();
    if (this.stalled) await within(GLANCE_MS, this.recover());
    try {
      return await within(DEADLINE_MS, task());
    } catch (error) {
      if (isUnavailable(error) && performance.now() - began > SLOW_FAILURE_MS) this.stalled = true;
      throw error;
    }
  }
}
