import type { Logger } from './log.js';

interface Job {
  /** Waits for the run in progress. */
  stop(): Promise<void>;
}

/** Runs a task now, then `interval` ms after each run ends. A failed run is logged, and the next one goes ahead. */
export function repeat(name: string, interval: number, log: Logger, task: () => Promise<unknown>): Job {
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;
  let failing = false;

  async function run(): Promise<void> {
    try {
      await task();
      failing = false;
    } catch (err) {
      if (!failing) log.error({ err, job: name }, 'background job failed; it keeps trying');
      failing = true;
    }
    if (!stopped) timer = setTimeout(() => void (running = run()), interval);
  }

  let running = run();
  return {
    async stop() {
      stopped = true;
      clearTimeout(timer);
      await running;
    },
  };
}

/** Callers that arrive while `task` is running share that run. */
export function singleFlight<T>(task: () => Promise<T>): () => Promise<T> {
  let running: Promise<T> | undefined;
  return () => (running ??= task().finally(() => (running = undefined)));
}
