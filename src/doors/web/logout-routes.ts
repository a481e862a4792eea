import type { FastifyInstance, FastifyRequest } from 'fastify';
import { occasionOf } from '../http/listener.js';
import { endSessions } from '../../domain/sessions/end.js';
import type { SessionPayload } from '../../domain/sessions/session.js';
import type { SessionRow } from '../../platform/store/dialect.js';
import { browserOf, clearSessionCookie, sessionsOf } from './cookies.js';
import { HTML_TYPE, logoutPage } from './pages.js';
import type { LoginServices } from './services.js';
import { linkTo } from './urls.js';

/** Where the browser goes once its session here has ended: to the provider too, if that one asks (EX PSC 20). */
async function afterLogout(
  { providers, sealer, app, log }: LoginServices,
  session: SessionRow | null,
): Promise<string> {
  const provider = session && providers.get(session.provider);
  const destination = provider?.settings.postLogoutUrl ?? app.loginUrl;
  const payload =
    provider?.settings.logoutAtProvider && session && (await sealer.open<SessionPayload>(session.payload));
  // A header takes only the encoded form. The provider gets the URL as it is written, and was registered.
  const direct = new URL(destination).href;
  if (!payload) return direct;
  try {
    return await provider.logoutUrl(payload.tokens.idToken, destination);
  } catch (err) {
    log.warn({ err, provider: session.provider }, "the provider's logout endpoint is unknown");
    return direct;
  }
}

export function logoutRoutes(routes: FastifyInstance, services: LoginServices): void {
  const { store, clock, web, app } = services;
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
    const browser = browserOf(request);
    const session = await store.write(async (tx) => {
      const latest = await tx.session.findFirst({
        where: sessionsOf(browser),
        orderBy: { lastSeenAt: 'desc' },
      });
      await endSessions(tx, sessionsOf(browser), 'logout', occasionOf(request, clock));
      await tx.loginAttempt.deleteMany({ where: { browserHash: { in: browser.hashes } } });
      return latest;
    });
    clearSessionCookie(reply);
    return reply.redirect(await afterLogout(services, session), 303);
  });
}
