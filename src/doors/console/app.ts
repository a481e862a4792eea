import type { ServerOptions } from 'node:https';
import cookie from '@fastify/cookie';
import formbody from '@fastify/formbody';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { DAY, SECOND } from '../../platform/clock.js';
import { prefixOf } from '../../platform/config/addresses.js';
import type { Fault } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { brandOf } from '../http/brand.js';
import { strictPolicy } from '../http/csp.js';
import { HTML_TYPE } from '../http/html.js';
import { createListener } from '../http/listener.js';
import { actionRoutes } from './action-routes.js';
import { createChecks } from './checks.js';
import { cookiesOf } from './cookies.js';
import { entryRoutes, logoutRoute } from './entry-routes.js';
import { requireOwnForm, sessionGuard } from './guard.js';
import { pageRoutes } from './page-routes.js';
import { failurePage } from './pages/entry.js';
import { STYLE } from './pages/style.js';
import type { ConsoleServices } from './services.js';
import { createView, isLanguage, preferredLanguage, type View } from './view.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** On the console listener. */
    view: View;
  }
}

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': strictPolicy(STYLE, 'img-src data:', "form-action 'self'"),
  'cross-origin-opener-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'x-robots-tag': 'noindex',
};

export async function buildConsoleApp(
  services: ConsoleServices,
  tls?: ServerOptions,
): Promise<FastifyInstance> {
  const { config, settings, clock, examine } = services;
  const cookies = cookiesOf(settings);
  const checks = examine && createChecks(services, examine);
  // The logo is read now, and not by the first page.
  brandOf(config.app);

  function viewOf(request: FastifyRequest): View {
    const asked = isRecord(request.query) ? request.query.lang : undefined;
    const language = [asked, cookies.get(request, 'language')].find(isLanguage) ?? preferredLanguage(request);
    return createView(config, language, clock(), request.url);
  }

  /** A failure's page is drawn without its request. */
  const views = new WeakMap<Fault, View>();
  const app = createListener(services, {
    name: 'console',
    https: tls,
    trustedProxies: settings.trustedProxies,
    present: (fault, reference) => ({
      type: HTML_TYPE,
      body: failurePage(views.get(fault) ?? createView(config, 'fr', clock()), fault, reference),
    }),
    onFault(fault, request, reply) {
      reply.headers(HEADERS);
      views.set(fault, request.view ?? viewOf(request));
      return Promise.resolve(fault);
    },
  });
  app.removeAllContentTypeParsers();
  await app.register(cookie);
  await app.register(formbody);
  app.decorateRequest('view');
  app.addHook('onRequest', (request, reply, done) => {
    const { language } = (request.view = viewOf(request));
    reply.headers(HEADERS).header('x-request-id', request.id).type(HTML_TYPE);
    if (isRecord(request.query) && request.query.lang === language)
      cookies.set(reply, 'language', language, (365 * DAY) / SECOND);
    requireOwnForm(request, settings);
    done();
  });

  const prefix = settings.baseUrl ? prefixOf(settings.baseUrl) : '';
  await app.register((routes) => entryRoutes(routes, services, cookies), { prefix });
  await app.register(
    (routes, _options, done) => {
      routes.addHook('preHandler', sessionGuard(services, cookies));
      pageRoutes(routes, services, checks);
      actionRoutes(routes, services, cookies, checks);
      logoutRoute(routes, services, cookies);
      done();
    },
    { prefix },
  );
  return app;
}
