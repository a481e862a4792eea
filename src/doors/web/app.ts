import type { ServerOptions } from 'node:https';
import cookie from '@fastify/cookie';
import formbody from '@fastify/formbody';
import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { AnonymousRefusals, recordRefusal } from '../../domain/events/refusals.js';
import { withParameters } from '../../domain/logins/links.js';
import type { ClientRequest } from '../../domain/sessions/tickets.js';
import { MINUTE } from '../../platform/clock.js';
import { prefixOf } from '../../platform/config/addresses.js';
import type { Fault } from '../../platform/errors.js';
import { HTML_TYPE } from '../http/html.js';
import { createListener, occasionOf } from '../http/listener.js';
import { forwardAuthRoutes } from './forward-auth.js';
import { loginRoutes } from './login-routes.js';
import { backchannelLogoutRoute, logoutRoutes } from './logout-routes.js';
import { contentSecurityPolicy, failurePage } from './pages.js';
import type { WebServices } from './services.js';
import { type Site, siteReader } from './site.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** On the web listener: the provider of the login in progress, for the event of a refusal. */
    providerName: string | undefined;
    /** The origin whose login page takes a refusal, when it is known not to be `app.baseUrl`'s. */
    appOrigin: string | undefined;
    /** With `app.origins`: the host asked for, unless it is the gateway's own. */
    awayAt: Site | undefined;
    /** The request of a client of `app.oidc`, which takes the refusal in place of the login page. */
    client: ClientRequest | undefined;
  }
}

export function buildWebApp(services: WebServices, tls?: ServerOptions): FastifyInstance {
  const { store, clock, log, web, hosts, oidc } = services;
  const prefix = prefixOf(web.baseUrl);
  const strangers = new AnonymousRefusals(store, log, { perKind: 200, total: 1000 });
  const siteOf = siteReader(services);
  /** For the link on a failure's page, which is drawn without its request. */
  const origins = new WeakMap<Fault, string | undefined>();
  const pageHeaders = {
    'cache-control': 'no-store',
    'content-security-policy': contentSecurityPolicy(web.baseUrl, services.app),
    'referrer-policy': 'same-origin',
    'x-content-type-options': 'nosniff',
  };

  /** INT_SSO's FAQ: whoever is refused goes to the editor's login page. The exact cause stays in the events. */
  async function onFault(fault: Fault, request: FastifyRequest, reply: FastifyReply): Promise<Fault> {
    reply.headers(pageHeaders);
    origins.set(fault, request.appOrigin);
    if (fault.status !== 303) return fault;
    const { code, accountId, person } = fault;
    const data = {
      code,
      reason: fault.message.slice(0, 500),
      provider: request.providerName,
      person,
      clientId: request.client?.parameters.client_id,
    };
    const at = occasionOf(request, clock);
    const event = { type: 'login.refused', accountId, person, data } as const;
    await (person === undefined ? strangers.record(at, code, event) : recordRefusal(store, log, at, event));
    reply.header(
      'location',
      (await oidc?.refusalUrl(request, code)) ??
        withParameters(hosts.loginUrl(request.appOrigin), { sas_error: code, sas_ref: request.id }),
    );
    return fault;
  }

  const app = createListener(services, {
    name: 'web',
    https: tls,
    trustedProxies: web.trustedProxies,
    present: (fault, reference) => ({
      type: HTML_TYPE,
      body: failurePage(fault.status, reference, hosts.loginUrl(origins.get(fault)), services.app),
    }),
    onFault,
    quiet: [`${prefix}/auth`, `${prefix}/jwks.json`, `${prefix}/oidc/jwks`],
  });
  for (const name of ['providerName', 'appOrigin', 'awayAt', 'client']) app.decorateRequest(name, undefined);

  // /auth runs for every request to the app, so it stands outside the hooks that pages need.
  app.register(
    (routes, _options, done) => {
      forwardAuthRoutes(routes, services, siteOf);
      done();
    },
    { prefix },
  );
  app.register(
    async (routes) => {
      await routes.register(cookie);
      await routes.register(formbody);
      await routes.register(rateLimit, {
        global: false,
        max: web.rateLimit,
        timeWindow: MINUTE,
      });
      routes.addHook('onRequest', (request, reply, done) => {
        reply.headers(pageHeaders).header('x-request-id', request.id);
        const site = hosts.several ? siteOf(request.raw) : undefined;
        if (site?.cookieHost) {
          request.awayAt = site;
          if (site.isApp) request.appOrigin = site.origin;
        }
        done();
      });
      loginRoutes(routes, services);
      logoutRoutes(routes, services);
      backchannelLogoutRoute(routes, services);
      if (oidc) await routes.register(oidc.routes, { prefix: '/oidc' });
    },
    { prefix },
  );
  return app;
}
