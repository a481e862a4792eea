import type { FastifyInstance, FastifyRequest } from 'fastify';
import { receiveLogoutToken } from '../../domain/logins/backchannel-logout.js';
import { linkTo } from '../../domain/logins/links.js';
import { afterLogout, logOut } from '../../domain/logins/logout.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { Fault } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { HTML_TYPE } from '../http/html.js';
import { occasionOf } from '../http/listener.js';
import { browserOf, clearSessionCookie, lastOrigin, sessionCookie } from './cookies.js';
import { limiter } from './limits.js';
import { logoutPage } from './pages.js';
import { appOriginOf, queryOf } from './urls.js';

export function logoutRoutes(routes: FastifyInstance, services: LoginServices): void {
  const { web, app, hosts } = services;
  const ownOrigin = new URL(web.baseUrl).origin;

  /** Another site may ask, but the user decides. Even the app's own form comes without cookies from another site. */
  function needsConfirmation({ headers: { origin, 'sec-fetch-site': site } }: FastifyRequest): boolean {
    if (site === 'same-origin') return false;
    return site === 'cross-site' || (origin !== undefined && origin !== ownOrigin && !hosts.isApp(origin));
  }

  /** The origin that the user is leaving, and this route on the gateway's host and on the one that was asked. */
  function placesOf(request: FastifyRequest): { origin: string; own: string; here: string } {
    const { appOrigin: away, headers } = request;
    const origin =
      away ??
      appOriginOf(queryOf(request).get('return_to'), hosts) ??
      (headers.origin === ownOrigin ? undefined : appOriginOf(headers.origin, hosts)) ??
      // With tickets, every host links to the gateway's.
      (app.handoffUrl === undefined ? undefined : lastOrigin(request, hosts)) ??
      hosts.base;
    const own = linkTo(services, '/logout', hosts.several ? { return_to: origin } : {});
    return { origin, own, here: away === undefined ? own : hosts.linkOn(away, '/logout') };
  }

  // Counted apart, so that a flood of logins from an address cannot keep its users from logging out.
  routes.get('/logout', { onRequest: limiter(routes, services) }, (request, reply) => {
    const { origin, own, here } = placesOf(request);
    if (here !== own && sessionCookie(request) === undefined) return reply.redirect(own, 303);
    const appUrl = origin === hosts.base ? app.baseUrl : origin + new URL(app.baseUrl).pathname;
    return reply.type(HTML_TYPE).send(logoutPage(here, appUrl, app));
  });

  routes.post('/logout', { onRequest: limiter(routes, services) }, async (request, reply) => {
    const { origin, own, here } = placesOf(request);
    if (needsConfirmation(request)) return reply.redirect(here, 303);
    const session = await logOut(services, browserOf(request), occasionOf(request, services.clock));
    clearSessionCookie(reply);
    // This host knows of no session, but the gateway's may. Under `same-origin`, it would be told `Origin: null`.
    if (!session && here !== own) return reply.header('referrer-policy', 'strict-origin').redirect(own, 307);
    return reply.redirect(await afterLogout(services, session, origin), 303);
  });
}

export function backchannelLogoutRoute(routes: FastifyInstance, services: LoginServices): void {
  // Counted apart from logins, as /logout is.
  routes.post('/backchannel-logout', { onRequest: limiter(routes, services) }, async (request, reply) => {
    const given = isRecord(request.body) ? request.body.logout_token : undefined;
    const token = typeof given === 'string' ? given : '';
    try {
      await receiveLogoutToken(services, token, occasionOf(request, services.clock));
      return await reply.send();
    } catch (error) {
      if (!(error instanceof Fault) || error.status >= 500) throw error;
      request.faultCode = error.code;
      // The caller is unknown, and the cause of an outage names hosts.
      const description = error.code === 'token-invalid' ? error.message : 'The token cannot be checked now.';
      return reply.code(400).send({ error: 'invalid_request', error_description: description });
    }
  });
}
