import { backlog } from '../domain/outbox/outbox.js';
import { SECOND } from '../platform/clock.js';
import { singleFlight } from '../platform/job.js';
import { expiries, type Watched } from '../platform/pki/watched.js';
import type { Services } from '../platform/services.js';

/** The metrics that describe a state, read at each scrape. */
export function registerGauges({ config, store, clock, metrics }: Services, watched: Watched): void {
  const { trust, reloader } = watched;
  metrics.gauge('database_up', 'Whether the database answers, and takes writes.', [], async () => {
    const [{ status }] = await Promise.allSettled([store.probe()]);
    return [[{}, Number(status === 'fulfilled')]];
  });

  metrics.gauge('reload_failures', 'Certificates, CAs and CRL files whose last reload failed.', [], () => [
    [{}, reloader.failed.size],
  ]);

  metrics.gauge(
    'certificate_expiry_timestamp_seconds',
    'When a certificate in use expires.',
    ['key', 'subject'],
    // Of a CA's two certificates, the renewed one is set last.
    () => expiries(watched).map(({ name, subject, until }) => [{ key: name, subject }, until / SECOND]),
  );

  if (trust) {
    metrics.gauge(
      'crl_next_update_timestamp_seconds',
      'When a CRL goes stale. 0 if never fetched.',
      ['source'],
      () =>
        trust.sources.map(({ location, crls }) => [
          { source: location },
          crls.length === 0 ? 0 : Math.min(...crls.map(({ nextUpdate = Infinity }) => nextUpdate)) / SECOND,
        ]),
    );
  }

  if (!config.app?.webhook) return;
  const readBacklog = singleFlight(() => store.read(backlog));
  metrics.gauge('webhook_backlog', 'Changes that the app has not acknowledged.', [], async () => [
    [{}, (await readBacklog()).pending],
  ]);
  metrics.gauge('webhook_backlog_age_seconds', 'The age of the oldest of them.', [], async () => {
    const { oldest } = await readBacklog();
    return [[{}, oldest ? (clock() - oldest.time.getTime()) / SECOND : 0]];
  });
}
