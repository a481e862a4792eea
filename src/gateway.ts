import type { Server } from 'node:tls';
import type { FastifyInstance } from 'fastify';
import { indexAccounts } from './domain/accounts/search-keys.js';
import { pruneEvents } from './domain/events/retention.js';
import { startChain } from './domain/events/start.js';
import type { Destination } from './domain/outbox/destination.js';
import { Dispatcher } from './domain/outbox/dispatcher.js';
import { buildApiApp } from './doors/api/app.js';
import { registerGauges } from './doors/api/gauges.js';
import type { Examine } from './doors/console/services.js';
import type { WebServices } from './doors/web/services.js';
import { webhooks } from './partners/app/webhooks.js';
import { type Clock, DAY, HOUR, SECOND } from './platform/clock.js';
import { parseListen } from './platform/config/addresses.js';
import type { Config } from './platform/config/schema.js';
import { explain, OperatorError } from './platform/errors.js';
import { repeat } from './platform/job.js';
import { createLogger, type Logger } from './platform/log.js';
import { Metrics } from './platform/metrics.js';
import type { Outbound } from './platform/outbound/client.js';
import { Reloader } from './platform/pki/reload.js';
import { ServerTls } from './platform/pki/server-tls.js';
import type { Trust } from './platform/pki/trust.js';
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

/** What to undo at shutdown, last first. */
type Cleanups = (() => unknown)[];

/** How long shutdown waits for the requests in progress on each listener. All must fit in `serve`'s 25 s. */
const drainMs = (key: string): number => (key === 'console' ? 1 : 7) * SECOND;

async function listen(
  app: FastifyInstance,
  key: string,
  address: string,
  cleanups: Cleanups,
): Promise<string> {
  cleanups.push(async () => {
    // A connection that finishes its request during shutdown would otherwise be kept alive.
    const idle = setInterval(() => app.server.closeIdleConnections(), 50);
    const patience = setTimeout(() => app.server.closeAllConnections(), drainMs(key));
    await app.close();
    clearInterval(idle);
    clearTimeout(patience);
  });
  const { host, port } = parseListen(address) ?? {};
  try {
    // For `localhost`, Fastify would open a second server, which certificate reloads would miss.
    await app.listen({ host: host === 'localhost' ? '127.0.0.1' : host, port });
  } catch (error) {
    throw new OperatorError(`${key}.listen: ${explain(error)}. Free that address, or choose another.`);
  }
  return app.listeningOrigin;
}

function startJobs(
  services: Services,
  parts: { trust?: Trust; reloader: Reloader; logins?: WebServices; destinations: Destination[] },
  cleanups: Cleanups,
): void {
  const { config, store, clock, log } = services;
  const { trust, reloader, logins, destinations } = parts;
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
    every(30 * SECOND, 'sweep', async () => (await import('./domain/sessions/sweep.js')).sweep(logins));

  for (const destination of destinations) {
    const dispatcher = new Dispatcher(services, destination);
    cleanups.push(() => dispatcher.stop());
    every(SECOND / 4, destination.name, dispatcher.tick);
  }

  const { retentionDays } = config.events;
  if (retentionDays === undefined) return;
  every(HOUR, 'retention', async () => {
    const before = new Date(clock() - retentionDays * DAY);
    const { pruneAppointments, waitingChannels } = await import('./domain/appointments/forget.js');
    await pruneAppointments(store, before);
    await pruneEvents(store, before, [...destinations, ...(await store.read(waitingChannels))]);
  });
}

/** What the outbox delivers to, each with its client. */
async function outboxPartners(services: Services): Promise<[Destination, Outbound][]> {
  const { config, metrics } = services;
  const reports = Object.values(config.sas).some(({ appointments }) => appointments);
  return [
    ...(config.app?.webhook ? [webhooks(config.app.webhook, metrics)] : []),
    ...(reports ? (await import('./partners/sas/reporting.js')).reporting(services) : []),
  ];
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
  await indexAccounts(store);
  const services: Services = { config, store, clock, log, metrics: new Metrics() };
  await startChain(services);
  const logins =
    config.web && (await (await import('./doors/web/services.js')).createLoginServices(services, config.web));
  const connections = [...(logins?.providers.values() ?? [])].map(({ connection }) => connection);
  cleanups.push(...connections.map((connection) => () => connection.close()));
  const partners = [...(await outboxPartners(services)), ...(logins?.oidc?.partners ?? [])];
  const connectors =
    config.viatrajectoire &&
    (await (await import('./partners/viatrajectoire/connectors.js')).connect(services));
  const clients = [...partners.map(([, client]) => client), ...(connectors?.clients ?? [])];
  cleanups.push(...clients.map((client) => () => client.close()));

  const fhir = config.fhir && (await import('./doors/fhir/door.js')).fhirDoor(services, config.fhir);
  const trust = fhir?.trust;
  const webTls = config.web?.tls && new ServerTls('web.tls', config.web.tls);
  const certificates = [
    fhir?.tls ?? [],
    webTls ?? [],
    connections,
    clients.filter(({ files }) => files.length > 0),
  ].flat();
  const reloader = new Reloader(log);
  await reloader.watch(...(trust?.reloadables() ?? []), ...certificates);
  await trust?.load();
  for (const certificate of certificates) await certificate.load();
  const watched = { trust, reloader, certificates };
  registerGauges(services, watched);

  const [fhirApp, destinations] = [fhir?.build(), partners.map(([destination]) => destination)];
  const parts = { ...services, watched, destinations, examine };
  const support =
    config.console &&
    (await (await import('./doors/console/open.js')).createConsole(parts, config.console, fhirApp));

  const web = logins && (await import('./doors/web/app.js'));
  const open = (key: string, address: string, app: FastifyInstance, tls?: ServerTls): Promise<string> => {
    if (tls) tls.server = app.server as unknown as Server;
    return listen(app, key, address, cleanups);
  };
  // The api listener is first up and last down, so that /readyz can tell of the others.
  let up = false;
  const addresses = {
    api: await open('api', config.api.listen, await buildApiApp(services, logins, () => up, connectors)),
    fhir: fhir && fhirApp ? await open('fhir', fhir.listen, fhirApp, fhir.tls) : '',
    web:
      web &&
      logins &&
      (await open('web', logins.web.listen, web.buildWebApp(logins, webTls?.options), webTls)),
    ...(support && { console: await open('console', support.listen, support.app, support.tls) }),
  };
  startJobs(services, { trust, reloader, logins, destinations }, cleanups);
  up = true;
  cleanups.push(() => (up = false));
  return { addresses, reload: () => reloader.reload('all') };
}

/** Migrates the database, then starts the listeners and background jobs that the configuration asks for. */
export async function startGateway(config: Config, options: GatewayOptions = {}): Promise<Gateway> {
  const { clock = Date.now, log = createLogger(config.logLevel) } = options;
  const cleanups: Cleanups = [];
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= (async () => {
      for (const cleanup of cleanups.toReversed()) {
        try {
          await cleanup();
        } catch (err) {
          log.error({ err }, 'a step of the shutdown failed; the others go ahead');
        }
      }
    })());
  try {
    const gateway = await assemble(config, clock, log, cleanups, options.examine);
    log.info({ ...gateway.addresses, fhir: gateway.addresses.fhir || undefined }, 'ready');
    return { ...gateway, close };
  } catch (error) {
    await close();
    throw error;
  }
}
