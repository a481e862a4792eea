// What a client's server calls. Every answer here is JSON.
import { timingSafeEqual } from 'node:crypto';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { decodeJwt } from 'jose';
import { tokenDigest } from '../../domain/sessions/tokens.js';
import type { ClientSettings } from '../../platform/config/oidc.js';
import { Fault } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { toFault } from '../http/faults.js';
import { failing } from '../http/listener.js';
import { limiter, networkOf } from '../web/limits.js';
import { ROUTES } from './configuration.js';
import type { Answer, Engine } from './engine.js';
import { formOf, noteRefusal } from './requests.js';
import type { OidcServices } from './services.js';

const DISCOVERY = '/.well-known/openid-configuration';

/** RFC 6749, 2.3.1 wants Basic credentials form-encoded. Many clients skip that, which spoils a secret with a `+`. */
function encodedBasic({ clients }: OidcServices, header: string | undefined): string | undefined {
  const [, credentials] = /^Basic +(\S+)$/i.exec(header ?? '') ?? [];
  const given = tokenDigest(Buffer.from(credentials ?? '', 'base64').toString());
  for (const { clientId, clientSecret } of clients.values()) {
    if (timingSafeEqual(given, tokenDigest(`${clientId}:${clientSecret}`)))
      return `Basic ${btoa([clientId, clientSecret].map(encodeURIComponent).join(':'))}`;
  }
  return header;
}

/** oidc-provider writes a single audience as text. */
async function withAudienceList(
  { signer }: OidcServices,
  client: ClientSettings,
  body: unknown,
): Promise<unknown> {
  const again = (token: string): Promise<string> =>
    signer.sign(client, { ...decodeJwt(token), aud: [client.clientId] });
  if (typeof body === 'string') return again(body);
  return isRecord(body) && typeof body.id_token === 'string'
    ? { ...body, id_token: await again(body.id_token) }
    : body;
}

/** FranceConnect's security annex, 3.4 and 3.6.1. By address, so that a stranger cannot lock the client out. */
function guessLimiter(
  routes: FastifyInstance,
  { clients }: OidcServices,
): (request: FastifyRequest, answer: Answer) => Promise<void> {
  const counters = new Map(
    [...clients.values()].map(({ clientId, profile }) => [
      clientId,
      profile?.failuresPerMinute &&
        routes.createRateLimit({ max: profile.failuresPerMinute, keyGenerator: networkOf }),
    ]),
  );
  return async (request, { clientId = '', refusal }) => {
    const counter = counters.get(clientId);
    const count = counter && (await counter(request, { increment: refusal !== undefined }));
    // A right guess gets the same answer as a wrong one.
    if (count && !count.isAllowed && count.isExceeded)
      throw new Fault('rate-limited', 'Too many failed requests from this address.');
  };
}

export function tokenRoutes(routes: FastifyInstance, services: OidcServices, engine: Engine): void {
  const limitGuesses = guessLimiter(routes, services);
  const limitRefusals = limiter(routes, services);

  const relay = (url: string) => async (request: FastifyRequest, reply: FastifyReply) => {
    const answer = await engine({
      method: request.method === 'POST' ? 'POST' : 'GET',
      url,
      authorization: encodedBasic(services, request.headers.authorization),
      form: formOf(request),
    });
    if (url === ROUTES.token) await limitGuesses(request, answer);
    // An app may ask userinfo on every page, as a proxy asks /auth. Only its refusals count.
    if (url === ROUTES.userinfo && answer.refusal) await limitRefusals(request, reply);
    const { status, headers, body, clientId, refusal } = answer;
    if (refusal) {
      const cause = refusal.error_detail ?? refusal.error_description;
      noteRefusal(services, request, { clientId, error: refusal.error, cause });
    }
    const client = services.clients.get(clientId ?? '');
    return reply
      .code(status)
      .headers({ ...headers, pragma: 'no-cache' })
      .send(client?.profile?.audienceList ? await withAudienceList(services, client, body) : body);
  };

  routes.setErrorHandler((error, request, reply) => {
    const fault = toFault(error);
    const isPassing = fault.status === 429 || fault.status === 503;
    return failing(services, reply, fault).send({
      error: isPassing ? 'temporarily_unavailable' : fault.status >= 500 ? 'server_error' : 'invalid_request',
      error_description: `${fault.code} ${request.id}`,
    });
  });

  routes.get(DISCOVERY, relay(DISCOVERY));
  routes.get(ROUTES.jwks, async (_request, reply) => {
    const keys = await services.signer.publicKeys();
    return reply.header('cache-control', 'max-age=60').send(keys);
  });
  routes.post(ROUTES.token, { onRequest: limiter(routes, services) }, relay(ROUTES.token));
  routes.route({ method: ['GET', 'POST'], url: ROUTES.userinfo, handler: relay(ROUTES.userinfo) });
}
