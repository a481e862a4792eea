import { vi } from 'vitest';
import { Lease } from '../../src/domain/outbox/lease.js';
import { later } from './scratch.js';

/** Time that passes only when a test says so: a limit of a few seconds is then exact on a loaded machine too. */
export function stoppedClock() {
  let now = Date.now();
  return Object.assign(() => now, { advance: (ms) => void (now += ms) });
}

/**
 * A lease is renewed by the clock, but lapses by a real timer, which would cut a delivery short and have it sent twice.
 * Call this once a sender with a stopped clock has started, so that it is undone before that sender stops.
 */
export function keepLeases() {
  const giveUp = vi.spyOn(Lease.prototype, 'giveUp').mockImplementation(() => undefined);
  later(() => giveUp.mockRestore());
}
