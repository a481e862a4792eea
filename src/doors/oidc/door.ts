// The gateway as an OpenID provider. Nothing of this folder is loaded without app.oidc.
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { ClientHandoff } from '../../domain/logins/handoff.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { lapsedRequest, refusalUrl } from '../../domain/oidc/answers.js';
import { answerClient } from '../../domain/oidc/authorize.js';
import { OidcSigner } from '../../domain/oidc/signer.js';
import type { Destination } from '../../domain/outbox/destination.js';
import { ensureKey } from '../../domain/sessions/signing-keys.js';
import { logouts } from '../../partners/app/logouts.js';
import { clientsOf, issuerOf } from '../../platform/config/oidc.js';
import type { FaultCode } from '../../platform/errors.js';
import type { Outbound } from '../../platform/outbound/client.js';
import { browserOf } from '../web/cookies.js';
import { queryOf } from '../web/urls.js';
import { authorizeRoutes } from './authorize-routes.js';
import { createEngine } from './engine.js';
import { logoutRoutes } from './logout-routes.js';
import type { OidcServices } from './services.js';
import { tokenRoutes } from './token-routes.js';

export interface OidcDoor {
  answerClient: ClientHandoff;
  /** The back-channel logouts, for the outbox. */
  partners: [Destination, Outbound][];
  /** A plugin for the web listener's pages. */
  routes: (routes: FastifyInstance) => Promise<void>;
  /** Where a refused login goes, if a client began it. */
  refusalUrl(request: FastifyRequest, code: FaultCode): Promise<string | undefined>;
}

export async function openOidcDoor(logins: LoginServices): Promise<OidcDoor> {
  await ensureKey(logins.store, logins.sealer, logins.clock(), 'oidc');
  const settings = clientsOf(logins.config);
  const clients = new Map(settings.map((client) => [client.clientId, client]));
  const services: OidcServices = {
    ...logins,
    issuer: issuerOf(logins.web),
    clients,
    signer: new OidcSigner(logins),
  };
  const engine = createEngine(services);

  return {
    answerClient: (tx, arrival, landing) => answerClient(tx, services, clients, arrival, landing),
    partners: await logouts(services, settings, services),

    async routes(routes) {
      // oidc-provider reads the form itself, and refuses a parameter that is given twice.
      routes.removeAllContentTypeParsers();
      routes.addContentTypeParser(
        'application/x-www-form-urlencoded',
        { parseAs: 'string' },
        (_request, body, done) => done(null, body),
      );
      authorizeRoutes(routes, services, engine);
      logoutRoutes(routes, services);
      await routes.register((inner, _options, done) => {
        tokenRoutes(inner, services, engine);
        done();
      });
    },

    async refusalUrl(request, code) {
      const query = queryOf(request);
      const token = query.get('login') ?? query.get('state');
      const asked =
        request.client ?? (token ? await lapsedRequest(services, token, browserOf(request)) : undefined);
      if (!asked) return undefined;
      const { parameters } = asked;
      const isRegistered = clients.get(parameters.client_id)?.redirectUris.includes(parameters.redirect_uri);
      return isRegistered ? refusalUrl(services, parameters, code, request.id) : undefined;
    },
  };
}
