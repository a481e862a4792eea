import { STATUS_CODES } from 'node:http';
import swagger from '@fastify/swagger';
import type { FastifyInstance } from 'fastify';
import type { Connectors } from '../../partners/viatrajectoire/connectors.js';
import type { Fault } from '../../platform/errors.js';
import { version } from '../../platform/package.js';
import type { Services } from '../../platform/services.js';
import { createListener } from '../http/listener.js';
import { guardRoutes } from './access.js';
import { accountRoutes } from './account-routes.js';
import { appointmentRoutes } from './appointment-routes.js';
import { chainRoutes } from './chain-routes.js';
import { healthRoutes, OPEN_ROUTES } from './health-routes.js';
import { readInput } from './input.js';
import { problem } from './schemas.js';
import { type Logins, sessionRoutes } from './session-routes.js';

const SCOPES_NOTE = 'api.token has every scope. One of api.tokens needs the scope that the operation lists.';

/** RFC 9457. */
function presentProblem(
  { status, code, message, members }: Fault,
  reference: string,
): { type: string; body: string } {
  const body = {
    type: `urn:sas-gateway:error:${code}`,
    title: STATUS_CODES[status],
    status,
    detail: message,
    code,
    reference,
    ...members,
  };
  return { type: 'application/problem+json', body: JSON.stringify(body) };
}

export async function buildApiApp(
  services: Services,
  logins: Logins,
  isUp: () => boolean,
  connectors?: Connectors,
): Promise<FastifyInstance> {
  const app = createListener(services, {
    name: 'api',
    present: presentProblem,
    quiet: [...OPEN_ROUTES, '/metrics', '/sessions/:id', '/events', '/events/head'],
  });
  app.addHook('onRequest', (_request, reply, done) => {
    reply.header('cache-control', 'no-store');
    done();
  });
  guardRoutes(app, services.config.api);
  readInput(app);

  app.addHook('onRoute', ({ schema }) => {
    const responses = schema?.response as { default?: object } | undefined;
    if (responses) responses.default ??= problem;
  });
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'sas-gateway', description: "The api listener, for the editor's app.", version },
      components: {
        securitySchemes: { token: { type: 'http', scheme: 'bearer', description: SCOPES_NOTE } },
      },
      security: [{ token: [] }],
    },
  });
  accountRoutes(app, services);
  sessionRoutes(app, services, logins);
  appointmentRoutes(app, services);
  if (connectors) {
    const { viatrajectoireRoutes } = await import('./viatrajectoire-routes.js');
    await viatrajectoireRoutes(app, services, connectors);
  }
  chainRoutes(app, services);
  healthRoutes(app, services, isUp);
  app.get('/openapi.json', { config: { scope: 'any' }, schema: { hide: true } }, async () => {
    const { completeDocument } = await import('./openapi.js');
    return completeDocument(app.swagger());
  });
  return app;
}
