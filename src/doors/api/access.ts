// Who may call which route. Each route declares its scope as `config: { scope }`.
import { timingSafeEqual } from 'node:crypto';
import type { FastifyInstance, RouteOptions } from 'fastify';
import { tokenDigest } from '../../domain/sessions/tokens.js';
import { SCOPES, type Scope } from '../../platform/config/api-tokens.js';
import type { Config } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** On the api listener. `open` needs no token, and `any` takes every token. */
    scope?: Scope | 'open' | 'any';
  }
  interface FastifyRequest {
    /** On the api listener: the name of the caller's token. */
    tokenName?: string;
  }
}

/** OpenAPI 3.1 lets a bearer requirement list roles. */
function document(route: RouteOptions): void {
  const scope = route.config?.scope;
  if (scope === undefined)
    throw new Error(`The route ${String(route.method)} ${route.url} declares no scope.`);
  const security = scope === 'open' ? [] : [{ token: scope === 'any' ? [] : [scope] }];
  route.schema = { ...route.schema, security };
}

/** Call it before any route is added. */
export function guardRoutes(app: FastifyInstance, api: Config['api']): void {
  const tokens = [{ name: 'api.token', token: api.token, scopes: SCOPES }, ...(api.tokens ?? [])].map(
    ({ name, token, scopes }) => ({ name, hash: tokenDigest(token), scopes: new Set<string>(scopes) }),
  );
  app.decorateRequest('tokenName');
  app.addHook('onRoute', document);
  app.addHook('onRequest', (request, reply, done) => {
    const { scope } = request.routeOptions.config;
    if (scope === 'open') return done();
    const given = tokenDigest(/^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '');
    const caller = tokens.find(({ hash }) => timingSafeEqual(given, hash));
    if (!caller) {
      reply.header('www-authenticate', 'Bearer');
      return done(new Fault('unauthorized', 'Send api.token as "Authorization: Bearer <token>".'));
    }
    request.tokenName = caller.name;
    if (request.is404 || scope === 'any' || caller.scopes.has(scope ?? '')) return done();
    // RFC 6750, 3.1.
    reply.header('www-authenticate', `Bearer error="insufficient_scope", scope="${scope}"`);
    done(new Fault('scope-missing', `This route needs the scope ${scope}, which ${caller.name} lacks.`));
  });
}
