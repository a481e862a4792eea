// `doctor`'s findings. A page view contacts no partner: an operator asks for that, and every replica shows the result.
import { isRecent, MINUTE } from '../../platform/clock.js';
import { singleFlight } from '../../platform/job.js';
import { getSetting, putSetting } from '../../platform/store/settings.js';
import type { Examine, Finding } from './examine.js';
import type { ConsoleServices } from './services.js';

export interface Report {
  time: number;
  findings: Finding[];
}

export interface Checks {
  read(): Promise<{ local: Report; partners?: Report }>;
  /** Checks everything again, partners included. */
  run(): Promise<void>;
}

const KEY = 'console checks';

export function createChecks(services: ConsoleServices, examine: Examine): Checks {
  const { store, clock } = services;
  let local: Report | undefined;
  const renew = singleFlight(
    async () => (local = { time: clock(), findings: await examine(services, true) }),
  );
  const run = singleFlight(async () => {
    const known = new Set((await renew()).findings.map(({ key, text }) => key + text));
    const findings = (await examine(services, false)).filter(({ key, text }) => !known.has(key + text));
    await store.write((tx) => putSetting(tx, KEY, { time: clock(), findings } satisfies Report));
  });
  return {
    run,
    read: async () => ({
      local: local && isRecent(local.time, clock(), MINUTE) ? local : await renew(),
      partners: await store.read((db) => getSetting<Report>(db, KEY)),
    }),
  };
}
