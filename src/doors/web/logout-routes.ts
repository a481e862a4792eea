import type { FastifyInstance, FastifyRequest } from 'fastify';
import { receiveLogoutToken } from '../../domain/logins/backchannel-logout.js';
import { linkTo } from '../../domain/logins/links.js';
import { logOut } from '../../domain/logins/logout.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { Fault } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { occasionOf } from '../http/listener.js';
import { browserOf, clearSessionCookie } from './cookies.js';
import { HTML_TYPE, logoutPage } from './pages.js';

export function logoutRoutes(routes: FastifyInstance, services: LoginServices): void {
  const { web, app } = services;
  const confirmation = logoutPage(linkTo(services, '/logout'), app.baseUrl);
  const ownOrigins = [web.baseUrl, app.baseUrl].map((url) => new URL(url).origin);

  /** Another site may ask, but the user decides. Even the app's own form comes without cookies from another site. */
  function needsConfirmation({ headers: { origin, 'sec-fetch-site': site } }: FastifyRequest): boolean {
    if (site === 'same-origin') return false;
    return site === 'cross-site' || (origin !== undefined && !ownOrigins.includes(origin));
  }

  // Counted apart, so that a flood of logins from an address cannot keep its users from logging out.
  const ownLimit = { config: { rateLimit: {} } };

  routes.get('/logout', ownLimit, (_request, reply) => reply.type(HTML_TYPE).send(confirmation));

  routes.post('/logout', ownLimit, async (request, reply) => {
    if (needsConfirmation(request)) return reply.redirect(linkTo(services, '/logout'), 303);
    const location = await logOut(services, browserOf(request), occasionOf(request, services.clock));
    clearSessionCookie(reply);
    return reply.redirect(location, 303);
  });
}

export function backchannelLogoutRoute(routes: FastifyInstance, services: LoginServices): void {
  // Counted apart from logins, as /logout is.
  routes.post('/backchannel-logout', { config: { rateLimit: {} } }, async (request, reply) => {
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
