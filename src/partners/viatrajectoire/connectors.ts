import type { Clock } from '../../platform/clock.js';
import type { Config } from '../../platform/config/schema.js';
import type { Metrics } from '../../platform/metrics.js';
import type { Outbound } from '../../platform/outbound/client.js';
import { createMeter, type Service, unmetered } from './calls.js';
import type { Iam } from './iam.js';
import { Sdo } from './sdo.js';

export interface Connectors {
  sdo?: Sdo;
  iam?: Iam;
  /** The same two: to load before any call, and to close. */
  clients: Outbound[];
}

/** The XML libraries load with `iam` only. */
export async function connect(parts: {
  config: Config;
  clock: Clock;
  metrics?: Metrics;
}): Promise<Connectors> {
  const { config, clock, metrics } = parts;
  const { viatrajectoire: own = {}, outboundProxy: proxy } = config;
  const services: Service[] = [
    ...(own.sdo ? (['token', 'sdo'] as const) : []),
    ...(own.iam ? (['iam'] as const) : []),
  ];
  const meter = metrics ? createMeter(metrics, services) : unmetered;
  const sdo = own.sdo && new Sdo(own.sdo, proxy, clock, meter);
  const iam = own.iam && new (await import('./iam.js')).Iam(own.iam, proxy, clock, meter);
  return { sdo, iam, clients: [sdo ?? [], iam ?? []].flat() };
}
