import type { IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { linkTo } from '../../domain/logins/links.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { IdentitySigner } from '../../domain/sessions/identity-signer.js';
import { rawQuery } from '../http/query.js';
import { addShortcut } from '../http/shortcut.js';
import { sessionCookie } from './cookies.js';
import { sasOrigins } from './urls.js';

const PAGE_TYPE = /text\/html/i;
/** A slot link is meant for a browser, so a client that takes anything, as ANS's test kit does, counts as one. */
const ANY_TYPE = /text\/html|(text|\*)\/\*|^\s*$/i;

/** Whether the proxied request is a browser opening a page. A script's request cannot follow a login. */
function isNavigation({ headers }: IncomingMessage, accepted = PAGE_TYPE): boolean {
  if ((headers['x-forwarded-method'] ?? 'GET') !== 'GET' || headers['x-requested-with']) return false;
  const mode = headers['sec-fetch-mode'];
  return mode ? mode === 'navigate' : accepted.test(headers.accept ?? '');
}

export function forwardAuthRoutes(routes: FastifyInstance, services: LoginServices): void {
  const { sessions, web, app, metrics } = services;
  const signer = new IdentitySigner(services, { iss: web.baseUrl, aud: app.baseUrl });
  const appOrigin = new URL(app.baseUrl).origin;
  const loginPage = new URL(app.loginUrl);

  /** Whether the proxy guards app.loginUrl itself, so that a redirect to it would never end. */
  const isLoginPage = ({ headers }: FastifyRequest): boolean =>
    appOrigin + String(headers['x-forwarded-uri']) ===
    loginPage.origin + loginPage.pathname + loginPage.search;

  /**
   * A click on a slot always starts a login, even with a live session. The link is built here because
   * nginx cannot percent-encode a URL, and would lose every parameter but the first.
   */
  function slotLogin(request: IncomingMessage): string | undefined {
    const uri = request.headers['x-forwarded-uri'];
    if (typeof uri !== 'string' || !uri.includes('origin=') || !isNavigation(request, ANY_TYPE))
      return undefined;
    if (sasOrigins(rawQuery(uri), services).length === 0) return undefined;
    return linkTo(services, '/login', { return_to: appOrigin + Buffer.from(uri, 'latin1').toString() });
  }

  // Nearly every check finds its session and its token in memory. The route below takes all the others.
  const path = `${routes.prefix}/auth`;
  addShortcut(routes.server, path, metrics.tally('web', path), (request) => {
    const cookie = slotLogin(request) === undefined && sessionCookie(request);
    const session = cookie && sessions.atHand(cookie);
    const token = session && signer.atHand(session.identity);
    return token
      ? { 'cache-control': 'no-store', 'x-sas-identity': token, 'content-length': '0' }
      : undefined;
  });

  routes.get('/auth', async (request, reply) => {
    reply.header('cache-control', 'no-store');
    const login = slotLogin(request.raw);
    const cookie = login === undefined && sessionCookie(request);
    const session = cookie && (await sessions.byCookie(cookie));
    if (session) return reply.header('x-sas-identity', await signer.sign(session.identity)).send();

    request.faultCode = 'session-missing';
    if (login === undefined && (!isNavigation(request.raw) || isLoginPage(request)))
      return reply.code(401).send();
    // Caddy and Traefik pass any answer on to the browser. nginx takes only 401, and redirects by itself.
    const location = login ?? loginPage.href;
    return new URLSearchParams(rawQuery(request.url)).get('redirect') === 'true'
      ? reply.redirect(location, 302)
      : reply.code(401).header('x-sas-login', location).send();
  });

  routes.get('/jwks.json', async (_request, reply) => {
    const keys = await signer.publicKeys();
    return reply.header('cache-control', 'max-age=60').send(keys);
  });
}
