import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Attempt, expired, findAttempt } from '../../domain/logins/attempts.js';
import { answerCallback } from '../../domain/logins/callback.js';
import { beginLogin } from '../../domain/logins/flow.js';
import type { Next } from '../../domain/logins/handoff.js';
import { linkTo } from '../../domain/logins/links.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { dropStep, takeStep } from '../../domain/logins/steps.js';
import { acceptTerms, declineTerms, loginAgain } from '../../domain/logins/terms.js';
import { type Destination, originOf } from '../../domain/sessions/tickets.js';
import { Fault } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { HTML_TYPE } from '../http/html.js';
import { occasionOf } from '../http/listener.js';
import { rawQuery } from '../http/query.js';
import { bindBrowser, browserOf, lastOrigin, rememberOrigin, setSessionCookie } from './cookies.js';
import { detour } from './detour.js';
import { limiter, networkOf } from './limits.js';
import { termsPage } from './pages.js';
import { refusePrefetch } from './prefetch.js';
import { queryOf, readLoginRequest } from './urls.js';

function proceed(reply: FastifyReply, { location, cookie }: Next): FastifyReply {
  if (cookie !== undefined) setSessionCookie(reply, cookie);
  return reply.redirect(location, 303);
}

/** What the event and the landing of a refusal need. */
function note(
  request: FastifyRequest,
  attempt: Pick<Attempt, 'provider'> & { destination: Destination },
): void {
  request.providerName = attempt.provider.settings.name;
  request.client = attempt.destination.client;
  request.appOrigin = request.client ? undefined : originOf(attempt.destination);
}

export function loginRoutes(routes: FastifyInstance, services: LoginServices): void {
  const { clock, app, hosts } = services;
  const limited = { onRequest: limiter(routes, services) };
  // Neither a link checker's HEAD nor a prefetch may begin or spend a login.
  const visitsOnly = { exposeHeadRoute: false, onRequest: [limited.onRequest, refusePrefetch] };

  routes.get('/login', visitsOnly, async (request, reply) => {
    if (services.config.app?.baseUrl === undefined)
      throw new Fault('not-found', 'Without app.baseUrl, logins begin at /oidc/authorize.');
    const login = readLoginRequest(request, services);
    note(request, login);
    const way = await detour(services, request, reply, login);
    if ('location' in way) return proceed(reply, way);

    if (hosts.several) rememberOrigin(reply, originOf(way));
    const departure = {
      ...login,
      destination: way,
      browserHash: bindBrowser(request, reply),
      network: networkOf(request),
    };
    return proceed(reply, { location: await beginLogin(services, departure, occasionOf(request, clock)) });
  });

  for (const path of ['/callback', '/callback/:name']) {
    routes.get<{ Params: { name?: string } }>(path, visitsOnly, async (request, reply) => {
      request.appOrigin ??= lastOrigin(request, hosts);
      const callback = {
        query: rawQuery(request.url),
        name: request.params.name,
        browser: browserOf(request),
        network: networkOf(request),
        at: occasionOf(request, clock),
      };
      return proceed(reply, await answerCallback(services, callback, (attempt) => note(request, attempt)));
    });
  }

  routes.get('/enter', visitsOnly, async (request, reply) => {
    const [query, browser] = [queryOf(request), browserOf(request)];
    const step = query.get('step') ?? '';
    if (query.has('refused')) {
      request.appOrigin = await dropStep(services, step, browser);
      throw expired('The step to this host was made for another browser, or its cookie was lost.');
    }
    const origin = request.awayAt?.origin ?? new URL(services.web.baseUrl).origin;
    const next = await takeStep(services, step, origin, browser);
    return proceed(reply, next ?? { location: linkTo(services, '/enter', { step, refused: 'true' }) });
  });

  routes.get('/terms', limited, async (request, reply) => {
    request.appOrigin ??= lastOrigin(request, hosts);
    const login = queryOf(request).get('login') ?? '';
    const attempt = await findAttempt(services, login, browserOf(request), ['terms', 'done']);
    // The Back button, after an acceptance.
    if (attempt.stage === 'done') return proceed(reply, { location: attempt.destination.returnTo });
    if (!app.terms) return proceed(reply, loginAgain(services, attempt));
    const action = linkTo(services, '/terms', { login, version: app.terms.version });
    return reply.type(HTML_TYPE).send(termsPage(action, app.terms, attempt.user.person, app));
  });

  // Only the browser that logged in knows the `login` token, which therefore guards against CSRF too.
  routes.post('/terms', limited, async (request, reply) => {
    request.appOrigin ??= lastOrigin(request, hosts);
    const decision = isRecord(request.body) ? request.body.decision : undefined;
    const browser = browserOf(request);
    const stages = decision === 'accept' ? (['terms', 'done'] as const) : (['terms'] as const);
    const { login = '', version } = Object.fromEntries(queryOf(request));
    const attempt = await findAttempt(services, login, browser, [...stages]);
    note(request, attempt);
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
