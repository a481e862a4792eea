import type { IncomingMessage } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { linkTo } from '../../domain/logins/links.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { needsStep } from '../../domain/logins/steps.js';
import type { LiveSession } from '../../domain/sessions/check.js';
import { IdentitySigner } from '../../domain/sessions/identity-signer.js';
import { rawQuery } from '../http/query.js';
import { addShortcut } from '../http/shortcut.js';
import { breaksGlass, traceGlass } from './break-the-glass.js';
import { sessionCookie } from './cookies.js';
import { type Site, siteAt } from './site.js';
import { queryOf, sasOrigins } from './urls.js';

const PAGE_TYPE = /text\/html/i;
/** A slot link is meant for a browser, so a client that takes anything, as ANS's test kit does, counts as one. */
const ANY_TYPE = /text\/html|(text|\*)\/\*|^\s*$/i;

/** Whether the proxied request is a browser opening a page. A script's request cannot follow a login. */
function isNavigation({ headers }: IncomingMessage, accepted = PAGE_TYPE): boolean {
  if ((headers['x-forwarded-method'] ?? 'GET') !== 'GET' || headers['x-requested-with']) return false;
  const mode = headers['sec-fetch-mode'];
  return mode ? mode === 'navigate' : accepted.test(headers.accept ?? '');
}

export function forwardAuthRoutes(
  routes: FastifyInstance,
  services: LoginServices,
  siteOf: (request: IncomingMessage) => Site | undefined,
): void {
  const { sessions, web, app, hosts, metrics } = services;
  const signer = new IdentitySigner(services, { iss: web.baseUrl, aud: app.baseUrl });
  const settings = [...services.providers.values()].map((provider) => provider.settings);
  const tracesGlass = settings.some(({ breakTheGlass }) => breakTheGlass);
  const bearer = settings.some((provider) => provider.bearer)
    ? import('./bearer.js').then(({ bearerReader }) => bearerReader(services))
    : undefined;
  // With tickets, no step brings a cookie to app.baseUrl's host: the gateway's own stands for it.
  const base = { ...siteAt(services, hosts.base), ...(app.handoffUrl && { cookieHost: null }) };

  /** With one host there is nothing to choose, so a proxy that names it in its own way does no harm. */
  function guarded(request: IncomingMessage): Site {
    const site = hosts.several ? siteOf(request) : undefined;
    return site && site.origin !== base.origin ? site : base;
  }
  const opens = (session: LiveSession, site: Site): boolean => site.isApp && session.host === site.cookieHost;
  const named = (site: Site): string | undefined => (hosts.several ? site.origin : undefined);

  /**
   * A click on a slot always starts a login, even with a live session. The link is built here because
   * nginx cannot percent-encode a URL, and would lose every parameter but the first.
   */
  function slotLogin(request: IncomingMessage): string | undefined {
    const uri = request.headers['x-forwarded-uri'];
    if (typeof uri !== 'string' || !uri.includes('origin=') || !isNavigation(request, ANY_TYPE))
      return undefined;
    if (sasOrigins(rawQuery(uri), services).length === 0) return undefined;
    // A host that is not the app's goes into return_to all the same, for /login to refuse by name.
    const { origin, isApp } = siteOf(request) ?? base;
    const link = { return_to: origin + Buffer.from(uri, 'latin1').toString() };
    return isApp && needsStep(services, origin)
      ? hosts.linkOn(origin, '/login', link)
      : linkTo(services, '/login', link);
  }

  /** None for a script, nor when the proxy guards the login page itself, so that a redirect to it would never end. */
  function loginPage(request: IncomingMessage, { origin, isApp }: Site): string | undefined {
    const page = new URL(hosts.loginUrl(isApp ? origin : undefined));
    const isAsked =
      origin + String(request.headers['x-forwarded-uri']) === page.origin + page.pathname + page.search;
    return isNavigation(request) && !isAsked ? page.href : undefined;
  }

  // Nearly every check finds its session and its token in memory. The route below takes all the others.
  const path = `${routes.prefix}/auth`;
  addShortcut(routes.server, path, metrics.tally('web', path), (request) => {
    if (tracesGlass && breaksGlass(request)) return undefined;
    const site = guarded(request);
    const cookie = slotLogin(request) === undefined && sessionCookie(request);
    const session = cookie && sessions.atHand(cookie);
    const token = session && opens(session, site) && signer.atHand(session.identity, named(site));
    return token
      ? { 'cache-control': 'no-store', 'x-sas-identity': token, 'content-length': '0' }
      : undefined;
  });

  routes.get('/auth', async (request, reply) => {
    reply.header('cache-control', 'no-store');
    const [site, login] = [guarded(request.raw), slotLogin(request.raw)];
    const cookie = login === undefined && sessionCookie(request);
    const session = cookie && (await sessions.byCookie(cookie));
    let identity = session && opens(session, site) ? session.identity : undefined;
    if (bearer && site.isApp && login === undefined) identity ??= await (await bearer)(request, reply);
    if (identity) {
      await traceGlass(services, request, identity);
      return reply.header('x-sas-identity', await signer.sign(identity, named(site))).send();
    }
    // A refused token gets no login page.
    if (request.faultCode) return reply.code(401).send();

    request.faultCode = 'session-missing';
    const location = login ?? loginPage(request.raw, site);
    if (location === undefined) return reply.code(401).send();
    // Caddy and Traefik pass any answer on to the browser. nginx takes only 401, and redirects by itself.
    return queryOf(request).get('redirect') === 'true'
      ? reply.redirect(location, 302)
      : reply.code(401).header('x-sas-login', location).send();
  });

  routes.get('/jwks.json', async (_request, reply) => {
    const keys = await signer.publicKeys();
    return reply.header('cache-control', 'max-age=60').send(keys);
  });
}
