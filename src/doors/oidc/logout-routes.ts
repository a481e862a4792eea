// OpenID Connect RP-Initiated Logout 1.0.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Browser } from '../../domain/logins/browser.js';
import { linkTo, withParameters } from '../../domain/logins/links.js';
import { logOut, providerLogoutUrl } from '../../domain/logins/logout.js';
import type { ClientSettings } from '../../platform/config/oidc.js';
import { HTML_TYPE } from '../http/html.js';
import { occasionOf } from '../http/listener.js';
import { ATTRIBUTES, browserOf } from '../web/cookies.js';
import { limiter } from '../web/limits.js';
import { logoutPage } from '../web/pages.js';
import { queryOf } from '../web/urls.js';
import { parametersOf, showRefusal, unverifiedClaims } from './requests.js';
import type { OidcServices } from './services.js';

/** Where to go on, once the provider has logged the user out too. */
const ONWARD_COOKIE = '__Host-sas-after-logout';
const MAX_STATE = 2000;

interface Logout {
  client: ClientSettings | undefined;
  /** What was checked of the request, for the confirmation's form. */
  parameters: Record<string, string>;
  onward: string;
}

/** Gives the complaint, if the request cannot be honoured. */
function readLogout({ clients, hosts }: OidcServices, given: URLSearchParams): Logout | string {
  const [audience] = [unverifiedClaims(given.get('id_token_hint')).aud].flat();
  const { client_id: clientId = audience, post_logout_redirect_uri: uri, state } = Object.fromEntries(given);
  const client = clients.get(clientId ?? '');
  if (clientId !== undefined && !client) return 'the client is unknown';
  if (audience !== undefined && audience !== clientId) return 'id_token_hint is for another client';
  if (uri === undefined) return { client, parameters: {}, onward: hosts.loginUrl() };
  if (!client) return 'post_logout_redirect_uri needs id_token_hint or client_id';
  if (!client.postLogoutRedirectUris?.includes(uri)) return 'post_logout_redirect_uri is not registered';
  if (state && state.length > MAX_STATE) return `state is over ${MAX_STATE} characters`;
  const echoed = { ...(state && { state }) };
  const parameters = { client_id: client.clientId, post_logout_redirect_uri: uri, ...echoed };
  return { client, parameters, onward: withParameters(uri, echoed) };
}

export function logoutRoutes(routes: FastifyInstance, services: OidcServices): void {
  const { store, sealer, signer, clock, hosts, issuer } = services;
  const limited = limiter(routes, services);

  const passesByProvider = ({ client }: Logout): boolean =>
    client?.providers.some((name) => services.providers.get(name)?.settings.logoutAtProvider) ?? false;

  /** The browser of the session that a genuine hint names: no one's, if that session has ended. */
  async function hintedBrowser({ client }: Logout, hint: string | null): Promise<Browser | undefined> {
    const claims = client && hint !== null && (await signer.verify(client, hint));
    if (!claims || typeof claims.sid !== 'string') return undefined;
    const where = { id: claims.sid, clientId: client.clientId };
    const sessions = await store.read((db) => db.session.findMany({ where }));
    return { hashes: sessions.map(({ browserHash }) => browserHash), cookieHash: undefined };
  }

  async function finish(
    request: FastifyRequest,
    reply: FastifyReply,
    browser: Browser,
    onward: string,
  ): Promise<FastifyReply> {
    const session = await logOut(services, browser, occasionOf(request, clock));
    // That URL holds the provider's ID token. A client that calls here itself, with its hint, must not read it.
    const isOwn = session && browserOf(request).hashes.includes(session.browserHash);
    const atProvider = isOwn ? await providerLogoutUrl(services, session, `${issuer}/logged-out`) : undefined;
    if (atProvider) reply.setCookie(ONWARD_COOKIE, await sealer.seal({ onward }), ATTRIBUTES);
    return reply.redirect(atProvider ?? onward, 303);
  }

  const stop = (reply: FastifyReply, cause: string): FastifyReply =>
    showRefusal(services, reply, { error: 'invalid_request', cause });

  routes.route({
    method: ['GET', 'POST'],
    url: '/logout',
    exposeHeadRoute: false,
    onRequest: limited,
    async handler(request, reply) {
      const given = parametersOf(request);
      const logout = readLogout(services, given);
      if (typeof logout === 'string') return stop(reply, logout);
      const hint = given.get('id_token_hint');
      const browser = await hintedBrowser(logout, hint);
      // A form from another site comes without the cookie, which the way through the provider needs. A GET has it.
      if (browser && hint && request.method === 'POST' && passesByProvider(logout)) {
        const parameters = { ...logout.parameters, id_token_hint: hint };
        return reply.redirect(linkTo(services, '/oidc/logout', parameters), 303);
      }
      if (browser) return finish(request, reply, browser, logout.onward);
      // Any site can send a browser here, so the user decides.
      const [back = hosts.loginUrl()] =
        logout.client?.redirectUris.map((uri) => new URL('/', uri).href) ?? [];
      return reply
        .type(HTML_TYPE)
        .send(logoutPage(linkTo(services, '/oidc/logout/confirm', logout.parameters), back, services.app));
    },
  });

  routes.post('/logout/confirm', { onRequest: limited }, (request, reply) => {
    const logout = readLogout(services, queryOf(request));
    if (typeof logout === 'string') return stop(reply, logout);
    const { origin = new URL(issuer).origin } = request.headers;
    if (origin !== new URL(issuer).origin)
      return reply.redirect(linkTo(services, '/oidc/logout', logout.parameters), 303);
    return finish(request, reply, browserOf(request), logout.onward);
  });

  routes.get('/logged-out', { onRequest: limited }, async (request, reply) => {
    const kept = await sealer.open<{ onward?: string }>(request.cookies[ONWARD_COOKIE] ?? '');
    return reply.clearCookie(ONWARD_COOKIE, ATTRIBUTES).redirect(kept?.onward ?? hosts.loginUrl(), 303);
  });
}
