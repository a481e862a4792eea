import { pruneEvents } from '../domain/events/retention.js';
import { Dispatcher } from '../domain/outbox/dispatcher.js';
import { DAY, HOUR, SECOND } from '../platform/clock.js';
import { repeat } from '../platform/job.js';
import type { Services } from '../platform/services.js';
import type { Cleanups } from './cleanups.js';
import type { Parts } from './parts.js';

export function startJobs(
  services: Services,
  { watched, logins, destinations }: Parts,
  cleanups: Cleanups,
): void {
  const { config, store, clock, log } = services;
  const { trust, reloader } = watched;
  const every = (interval: number, name: string, task: () => Promise<unknown>): void => {
    const job = repeat(name, interval, log, task);
    cleanups.push(() => job.stop());
  };

  every(SECOND, 'reload', () => reloader.reload('changed'));
  if (trust) {
    every(SECOND, 'crl', () => trust.maintain());
    cleanups.push(() => trust.stop());
  }
  if (logins)
    every(30 * SECOND, 'sweep', async () => (await import('../domain/sessions/sweep.js')).sweep(logins));

  for (const destination of destinations) {
    const dispatcher = new Dispatcher(services, destination);
    cleanups.push(() => dispatcher.stop());
    every(SECOND / 4, destination.name, dispatcher.tick);
  }

  const { retentionDays } = config.events;
  if (retentionDays === undefined) return;
  every(HOUR, 'retention', async () => {
    const before = new Date(clock() - retentionDays * DAY);
    const { pruneAppointments, waitingChannels } = await import('../domain/appointments/forget.js');
    await pruneAppointments(store, before);
    await pruneEvents(store, before, [...destinations, ...(await store.read(waitingChannels))]);
  });
}
