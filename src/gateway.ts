import { indexAccounts } from './domain/accounts/search-keys.js';
import { startChain } from './domain/events/start.js';
import type { Examine } from './doors/console/examine.js';
import { cleanUp, type Cleanups } from './gateway/cleanups.js';
import { registerGauges } from './gateway/gauges.js';
import { startJobs } from './gateway/jobs.js';
import { openListeners } from './gateway/listeners.js';
import { openParts, type Parts } from './gateway/parts.js';
import type { Clock } from './platform/clock.js';
import type { Config } from './platform/config/schema.js';
import { createLogger, type Logger } from './platform/log.js';
import { Metrics } from './platform/metrics.js';
import type { Services } from './platform/services.js';
import { openStore } from './platform/store/store.js';

export interface GatewayOptions {
  clock?: Clock;
  /** A pino logger. By default, JSON lines go to standard output. */
  log?: Logger;
  /** The checks that the console's home page shows. `serve` gives those of `doctor`. */
  examine?: Examine;
}

export interface Gateway {
  /** Where each listener is bound, which tells the port when `listen` gives 0. Without `fhir`, that one is ''. */
  addresses: { fhir: string; api: string; web?: string; console?: string };
  /** Reads every certificate, CA and CRL again, as SIGHUP does for `serve`. */
  reload(): Promise<void>;
  /** Finishes the requests in progress, then stops. */
  close(): Promise<void>;
}

async function assemble(
  config: Config,
  clock: Clock,
  log: Logger,
  cleanups: Cleanups,
  examine?: Examine,
): Promise<Omit<Gateway, 'close'>> {
  const store = await openStore(config.database);
  cleanups.push(() => store.close());
  const services: Services = { config, store, clock, log, metrics: new Metrics() };
  let parts: Parts;
  try {
    await indexAccounts(store);
    await startChain(services);
    parts = await openParts(services, cleanups);
  } catch (error) {
    throw store.forOperator(error);
  }
  registerGauges(services, parts.watched);

  let up = false;
  const addresses = await openListeners(services, parts, { isUp: () => up, examine }, cleanups);
  startJobs(services, parts, cleanups);
  up = true;
  cleanups.push(() => (up = false));
  return { addresses, reload: () => parts.watched.reloader.reload('all') };
}

/** Migrates the database, then starts the listeners and background jobs that the configuration asks for. */
export async function startGateway(config: Config, options: GatewayOptions = {}): Promise<Gateway> {
  const { clock = Date.now, log = createLogger(config.logLevel) } = options;
  const cleanups: Cleanups = [];
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= cleanUp(cleanups, log));
  try {
    const gateway = await assemble(config, clock, log, cleanups, options.examine);
    log.info({ ...gateway.addresses, fhir: gateway.addresses.fhir || undefined }, 'ready');
    return { ...gateway, close };
  } catch (error) {
    await close();
    throw error;
  }
}
