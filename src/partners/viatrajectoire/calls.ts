import { Fault } from '../../platform/errors.js';
import type { Metrics } from '../../platform/metrics.js';
import type { OutboundError } from '../../platform/outbound/failures.js';

export const MIB = 1024 * 1024;

const NAMES = { token: "SI-SDO's authorization server", sdo: 'SI-SDO', iam: 'IAM' } as const;
const OUTCOMES = ['ok', 'refused', 'denied', 'failed'] as const;

export type Service = keyof typeof NAMES;
export type Outcome = (typeof OUTCOMES)[number];

/** Runs one call and counts it. Without `judge`, any answer is ok. */
export type Meter = <T>(
  service: Service,
  call: () => Promise<T>,
  judge?: (answer: T) => Outcome,
) => Promise<T>;

export const unmetered: Meter = (_service, call) => call();

export function createMeter(metrics: Metrics, services: Service[]): Meter {
  const counter = metrics.counter('viatrajectoire_calls_total', 'Calls to ViaTrajectoire.', [
    'service',
    'outcome',
  ]);
  // `increase` misses a series' first value.
  for (const service of services) for (const outcome of OUTCOMES) counter.inc({ service, outcome }, 0);

  return async (service, call, judge) => {
    try {
      const answer = await call();
      counter.inc({ service, outcome: judge?.(answer) ?? 'ok' });
      return answer;
    } catch (error) {
      const { code, status = 500 } = error as Partial<Fault>;
      const outcome = code === 'viatrajectoire-denied' ? 'denied' : status < 500 ? 'refused' : 'failed';
      counter.inc({ service, outcome });
      throw error;
    }
  };
}

export function unusable(service: Service, what: string, cause?: unknown): Fault {
  return new Fault('viatrajectoire-unavailable', `${NAMES[service]} ${what}.`, { cause });
}

/** The fault of a call that got no whole answer. */
export function unanswered(service: Service, cause: OutboundError, maxMiB: number): Fault {
  if (cause.timedOut)
    return new Fault('viatrajectoire-timeout', `${NAMES[service]} did not answer in time.`, { cause });
  const what = cause.tooLarge ? `answered with over ${maxMiB} MiB` : `gave no answer: ${cause.message}`;
  return unusable(service, what, cause);
}
