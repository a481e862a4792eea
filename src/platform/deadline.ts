import { setMaxListeners } from 'node:events';

/**
 * Runs `task` with a signal that aborts after `ms`, when `stop` does, and once the task is over.
 * AbortSignal.any would do, but on Node 20 it leaks, and can lose its time-out to the garbage collector.
 */
export async function withDeadline<T>(
  ms: number,
  stop: AbortSignal,
  task: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  stop.throwIfAborted();
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(new Error(`no answer in ${ms / 1000} s`)), ms);
  const onStop = (): void => abort.abort(stop.reason);
  setMaxListeners(0, stop);
  stop.addEventListener('abort', onStop);
  try {
    // undici heeds a signal only once it is connected.
    return await new Promise<T>((resolve, reject) => {
      abort.signal.onabort = () => reject(abort.signal.reason as Error);
      task(abort.signal).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    stop.removeEventListener('abort', onStop);
    abort.abort();
  }
}
