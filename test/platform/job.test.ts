import { expect, test, vi } from 'vitest';
import { repeat } from '../../src/platform/job.js';
import { createLogger } from '../../src/platform/log.js';
import { later } from '../support/scratch.js';

test('a job outlives its failures, logs each spell once, and stops after the run in progress', async () => {
  vi.useFakeTimers();
  later(() => vi.useRealTimers());
  const [lines, outcomes] = [[], ['fail', 'fail', 'pass', 'fail']];
  let finish;
  const task = vi.fn(async () => {
    const outcome = outcomes.shift();
    if (outcome === 'fail') throw new Error('down');
    if (!outcome) await new Promise((resolve) => (finish = resolve));
  });
  const job = repeat('sweep', 100, createLogger('info', { write: (line) => lines.push(line) }), task);
  await vi.advanceTimersByTimeAsync(1000);
  expect([task.mock.calls.length, lines.length]).toEqual([5, 2]);

  const stopped = vi.fn();
  job.stop().then(stopped);
  await vi.advanceTimersByTimeAsync(1000);
  expect(stopped).not.toHaveBeenCalled();
  finish();
  await vi.advanceTimersByTimeAsync(1000);
  expect([stopped.mock.calls.length, task.mock.calls.length]).toEqual([1, 5]);
});
