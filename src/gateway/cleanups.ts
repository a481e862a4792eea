import type { Logger } from '../platform/log.js';

/** What to undo at shutdown, last first. */
export type Cleanups = (() => unknown)[];

export async function cleanUp(cleanups: Cleanups, log: Logger): Promise<void> {
  for (const cleanup of cleanups.toReversed()) {
    try {
      await cleanup();
    } catch (err) {
      log.error({ err }, 'a step of the shutdown failed; the others go ahead');
    }
  }
}
