import type { ServerOptions } from 'node:https';
import cookie from '@fastify/cookie';
import formbody from '@fastify/formbody';
import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { AnonymousRefusals, recordRefusal } from '../../domain/events/refusals.js';
import { withParameters } from '../../domain/logins/links.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { MINUTE } from '../../platform/clock.js';
import { prefixOf } from '../../platform/config/addresses.js';
import { Fault } from '../../platform/errors.js';
import { createListener, occasionOf } from '../http/listener.js';
import { forwardAuthRoutes } from './forward-auth.js';
import { loginRoutes } from './login-routes.js';
import { backchannelLogoutRoute, logoutRoutes } from './logout-routes.js';
import { contentSecurityPolicy, failurePage, HTML_TYPE } from './pages.js';

export function buildWebApp(services: LoginServices, tls?: ServerOptions): FastifyInstance {
  const { store, clock, log, web, app: editor } = services;
  const prefix = prefixOf(web.baseUrl);
  const strangers = new AnonymousRefusals(store, log, { perKind: 200, total: 1000 });
  const pageHeaders = {
    'cache-control': 'no-store',
    'content-security-policy': contentSecurityPolicy(web.baseUrl),
    'referrer-policy': 'same-origin',
    'x-content-type-options': 'nosniff',
  };

  /** INT_SSO's FAQ: whoever is refused goes to the editor's login page. The exact cause stays in the events. */
  async function onFault(fault: Fault, request: FastifyRequest, reply: FastifyReply): Promise<Fault> {
    reply.headers(pageHeaders);
    if (fault.status !== 303) return fault;
    const { code, accountId, person } = fault;
    const data = { code, reason: fault.message.slice(0, 500), provider: request.providerName, person };
    const [at, event] = [
      occasionOf(request, clock),
      { type: 'login.refused', accountId, person, data } as const,
    ];
    await (person === undefined ? strangers.record(at, code, event) : recordRefusal(store, log, at, event));
    reply.header('location', withParameters(editor.loginUrl, { sas_error: code, sas_ref: request.id }));
    return fault;
  }

  const app = createListener(services, {
    name: 'web',
    https: tls,
    trustedProxies: web.trustedProxies,
    present: ({ status }, reference) => ({
      type: HTML_TYPE,
      body: failurePage(status, reference, editor.loginUrl),
    }),
    onFault,
    quiet: [`${prefix}/auth`, `${prefix}/jwks.json`],
  });
  app.decorateRequest('providerName', undefined);

  // /auth runs for every request to the app, so it stands outside the hooks that pages need.
  app.register(
    (routes, _options, done) => {
      forwardAuthRoutes(routes, services);
      done();
    },
    { prefix },
  );
  app.register(
    async (routes) => {
      await routes.register(cookie);
      await routes.register(formbody);
      await routes.register(rateLimit, {
        max: web.rateLimit,
        timeWindow: MINUTE,
        errorResponseBuilder: () => new Fault('rate-limited', 'Too many requests from this address.'),
      });
      routes.addHook('onRequest', (request, reply, done) => {
        reply.headers(pageHeaders).header('x-request-id', request.id);
        done();
      });
      loginRoutes(routes, services);
      logoutRoutes(routes, services);
      backchannelLogoutRoute(routes, services);
    },
    { prefix },
  );
  return app;
}
