// The optional parts. Each is loaded only if the configuration asks for it.
import type { Destination } from '../domain/outbox/destination.js';
import type { FhirDoor } from '../doors/fhir/door.js';
import type { WebServices } from '../doors/web/services.js';
import { webhooks } from '../partners/app/webhooks.js';
import type { connect } from '../partners/viatrajectoire/connectors.js';
import type { Outbound } from '../platform/outbound/client.js';
import { Reloader } from '../platform/pki/reload.js';
import { ServerTls } from '../platform/pki/server-tls.js';
import type { Watched } from '../platform/pki/watched.js';
import type { Services } from '../platform/services.js';
import type { Cleanups } from './cleanups.js';

export interface Parts {
  fhir?: FhirDoor;
  logins?: WebServices;
  webTls?: ServerTls;
  connectors?: Awaited<ReturnType<typeof connect>>;
  destinations: Destination[];
  watched: Watched;
}

/** What the outbox delivers to, each with its client. */
async function outboxPartners(services: Services): Promise<[Destination, Outbound][]> {
  const { config, metrics } = services;
  const reports = Object.values(config.sas).some(({ appointments }) => appointments);
  return [
    ...(config.app?.webhook ? [webhooks(config.app.webhook, metrics)] : []),
    ...(reports ? (await import('../partners/sas/reporting.js')).reporting(services) : []),
  ];
}

/** Builds them, and reads their certificates. Nothing listens yet. */
export async function openParts(services: Services, cleanups: Cleanups): Promise<Parts> {
  const { config, log } = services;
  const logins =
    config.web &&
    (await (await import('../doors/web/services.js')).createLoginServices(services, config.web));
  const connections = [...(logins?.providers.values() ?? [])].map(({ connection }) => connection);
  cleanups.push(...connections.map((connection) => () => connection.close()));
  const partners = [...(await outboxPartners(services)), ...(logins?.oidc?.partners ?? [])];
  const connectors =
    config.viatrajectoire &&
    (await (await import('../partners/viatrajectoire/connectors.js')).connect(services));
  const clients = [...partners.map(([, client]) => client), ...(connectors?.clients ?? [])];
  cleanups.push(...clients.map((client) => () => client.close()));

  const fhir = config.fhir && (await import('../doors/fhir/door.js')).fhirDoor(services, config.fhir);
  const trust = fhir?.trust;
  // For a start that fails while a CRL is being fetched.
  cleanups.push(() => trust?.stop());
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

  const destinations = partners.map(([destination]) => destination);
  return { fhir, logins, webTls, connectors, destinations, watched: { trust, reloader, certificates } };
}
