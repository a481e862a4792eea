import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Next } from '../../domain/logins/admit.js';
import { findAttempt } from '../../domain/logins/attempts.js';
import { beginLogin, finishLogin } from '../../domain/logins/flow.js';
import { linkTo } from '../../domain/logins/links.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { acceptTerms, declineTerms, loginAgain } from '../../domain/logins/terms.js';
import { Fault } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { occasionOf } from '../http/listener.js';
import { rawQuery } from '../http/query.js';
import { bindBrowser, browserOf, setSessionCookie } from './cookies.js';
import { HTML_TYPE, termsPage } from './pages.js';
import { readLoginRequest } from './urls.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** On the web listener: the provider of the login in progress, for the event of a refusal. */
    providerName: string | undefined;
  }
}

const queryOf = (request: FastifyRequest): URLSearchParams => new URLSearchParams(rawQuery(request.url));

function proceed(reply: FastifyReply, { location, cookie }: Next): FastifyReply {
  if (cookie !== undefined) setSessionCookie(reply, cookie);
  return reply.redirect(location, 303);
}

export function loginRoutes(routes: FastifyInstance, services: LoginServices): void {
  const { clock, app } = services;
  // A link checker's HEAD must not begin or spend a login.
  const getOnly = { exposeHeadRoute: false };

  routes.get('/login', getOnly, async (request, reply) => {
    const { provider, destination } = readLoginRequest(queryOf(request), services);
    request.providerName = provider.settings.name;
    const at = occasionOf(request, clock);
    return proceed(reply, {
      location: await beginLogin(services, provider, destination, bindBrowser(request, reply), at),
    });
  });

  routes.get('/callback', getOnly, async (request, reply) => {
    const browser = browserOf(request);
    const attempt = await findAttempt(services, queryOf(request).get('state'), browser, ['provider']);
    request.providerName = attempt.provider.settings.name;
    return proceed(
      reply,
      await finishLogin(services, attempt, rawQuery(request.url), browser, occasionOf(request, clock)),
    );
  });

  routes.get('/terms', async (request, reply) => {
    const login = queryOf(request).get('login') ?? '';
    const attempt = await findAttempt(services, login, browserOf(request), ['terms', 'done']);
    // The Back button, after an acceptance.
    if (attempt.stage === 'done') return proceed(reply, { location: attempt.destination.returnTo });
    if (!app.terms) return proceed(reply, loginAgain(services, attempt));
    const action = linkTo(services, '/terms', { login, version: app.terms.version });
    return reply.type(HTML_TYPE).send(termsPage(action, app.terms, attempt.user.person));
  });

  // Only the browser that logged in knows the `login` token, which therefore guards against CSRF too.
  routes.post('/terms', async (request, reply) => {
    const decision = isRecord(request.body) ? request.body.decision : undefined;
    const browser = browserOf(request);
    const stages = decision === 'accept' ? (['terms', 'done'] as const) : (['terms'] as const);
    const { login = '', version } = Object.fromEntries(queryOf(request));
    const attempt = await findAttempt(services, login, browser, [...stages]);
    request.providerName = attempt.provider.settings.name;
    if (attempt.stage === 'done') return proceed(reply, loginAgain(services, attempt));

    const arrival = { attempt, user: attempt.user, browser, at: occasionOf(request, clock) };
    if (decision === 'decline') return declineTerms(services, arrival);
    if (decision !== 'accept') throw new Fault('request-malformed', 'decision must be accept or decline.');
    // The terms changed while the page was open: no one accepts a version that they were not shown.
    if (app.terms && version !== undefined && version !== app.terms.version) {
      return proceed(reply, { location: linkTo(services, '/terms', { login }) });
    }
    return proceed(reply, await acceptTerms(services, arrival));
  });
}
