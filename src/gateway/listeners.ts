import type { Server } from 'node:tls';
import type { FastifyInstance } from 'fastify';
import { buildApiApp } from '../doors/api/app.js';
import type { Examine } from '../doors/console/examine.js';
import type { Gateway } from '../gateway.js';
import { SECOND } from '../platform/clock.js';
import { parseListen } from '../platform/config/addresses.js';
import { explain, OperatorError } from '../platform/errors.js';
import type { ServerTls } from '../platform/pki/server-tls.js';
import type { Services } from '../platform/services.js';
import type { Cleanups } from './cleanups.js';
import type { Parts } from './parts.js';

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

export async function openListeners(
  services: Services,
  { fhir, logins, webTls, connectors, destinations, watched }: Parts,
  { isUp, examine }: { isUp: () => boolean; examine?: Examine },
  cleanups: Cleanups,
): Promise<Gateway['addresses']> {
  const { config } = services;
  const fhirApp = fhir?.build();
  const parts = { ...services, watched, destinations, examine };
  const support =
    config.console &&
    (await (await import('../doors/console/open.js')).createConsole(parts, config.console, fhirApp));

  const web = logins && (await import('../doors/web/app.js'));
  const open = (key: string, address: string, app: FastifyInstance, tls?: ServerTls): Promise<string> => {
    if (tls) tls.server = app.server as unknown as Server;
    return listen(app, key, address, cleanups);
  };
  // The api listener is first up and last down, so that /readyz can tell of the others.
  return {
    api: await open('api', config.api.listen, await buildApiApp(services, logins, isUp, connectors)),
    fhir: fhir && fhirApp ? await open('fhir', fhir.listen, fhirApp, fhir.tls) : '',
    web:
      web &&
      logins &&
      (await open('web', logins.web.listen, web.buildWebApp(logins, webTls?.options), webTls)),
    ...(support && { console: await open('console', support.listen, support.app, support.tls) }),
  };
}
