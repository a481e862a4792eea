import { type Standing, standings } from '../../domain/appointments/appointment.js';
import { appointmentDestination } from '../../domain/appointments/delivery.js';
import type { Destination } from '../../domain/outbox/destination.js';
import { SECOND } from '../../platform/clock.js';
import { identifierSystemOf } from '../../platform/config/booking.js';
import { singleFlight } from '../../platform/job.js';
import type { Outbound } from '../../platform/outbound/client.js';
import type { Services } from '../../platform/services.js';
import { sasConnections } from './connection.js';

function registerGauges({ config, store, clock, metrics }: Services): void {
  const read = singleFlight(() => store.read((db) => standings(db, config)));
  const gauge = (name: string, help: string, value: (standing: Standing) => number): void =>
    metrics.gauge(name, help, ['environment'], async () =>
      (await read()).map((standing) => [{ environment: standing.environment }, value(standing)]),
    );
  gauge('appointment_backlog', 'Appointments that the SAS has yet to get.', ({ pending }) => pending);
  gauge('appointment_backlog_age_seconds', 'The age of the oldest of them.', ({ oldest }) =>
    oldest ? (clock() - oldest.getTime()) / SECOND : 0,
  );
  gauge('appointments_rejected', 'Appointments whose last version it refused.', ({ rejected }) => rejected);
}

/** For each environment that has `appointments`: its destination, and the client to load and to close. */
export function reporting(services: Services): [Destination, Outbound][] {
  const { config, metrics } = services;
  registerGauges(services);
  const attempts = metrics.counter(
    'appointment_attempts_total',
    'Attempts to report an appointment: delivered, failed or rejected.',
    ['environment', 'outcome'],
  );
  return sasConnections(config).map(({ environment, client, ...sas }) => {
    // `increase` misses a series' first value.
    for (const outcome of ['delivered', 'failed', 'rejected']) attempts.inc({ environment, outcome }, 0);
    const destination = appointmentDestination(services, {
      environment,
      system: identifierSystemOf(config.app),
      sas,
      count: (state) => attempts.inc({ environment, outcome: state === 'retry' ? 'failed' : state }),
    });
    return [destination, client];
  });
}
