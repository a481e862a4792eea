import { normalizeIP } from '@fastify/rate-limit';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { sessionsOf } from '../../domain/logins/browser.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { stepKey } from '../../domain/logins/steps.js';
import { expiredAt } from '../../domain/sessions/session.js';
import { hashToken } from '../../domain/sessions/tokens.js';
import { Fault } from '../../platform/errors.js';
import { browserOf } from './cookies.js';
import { queryOf } from './urls.js';

/** Requests a minute for one session or one login in progress, once its address is over the limit. */
const OWN_ALLOWANCE = 60;

/** The address, or its /64 in IPv6, where one subscriber has them all. */
export const networkOf = (request: FastifyRequest): string => normalizeIP(request.ip ?? '');

/** What sets a request apart from a flood: a live session, or a login that was let begin. */
function standingOf(
  { store, clock, limits }: LoginServices,
  request: FastifyRequest,
): Promise<string | undefined> {
  const [browser, query] = [browserOf(request), queryOf(request)];
  if (browser.hashes.length === 0 && browser.cookieHash === undefined) return Promise.resolve(undefined);
  const [token, step] = [query.get('login') ?? query.get('state'), query.get('step')];
  // An attempt must not pay for the next one.
  const continues = !/\/(login|authorize)$/.test(request.routeOptions.url ?? '');

  return store.read(async (db) => {
    const live = { ...(await sessionsOf(db, browser)), NOT: expiredAt(clock(), limits) };
    const session = await db.session.findFirst({ where: live, select: { id: true } });
    if (session || !continues) return session?.id;
    if (step) return (await db.ticket.findUnique({ where: { hash: stepKey(step) } }))?.hash;
    const where = { tokenHash: hashToken(token ?? ''), browserHash: { in: browser.hashes } };
    return (await db.loginAttempt.findFirst({ where }))?.browserHash;
  });
}

/**
 * A hook that holds each address to `web.rateLimit`, with a count of its own. A call centre is one address, so one
 * broken workstation there must not lock out the others.
 */
export function limiter(
  routes: FastifyInstance,
  services: LoginServices,
): (request: FastifyRequest, reply: FastifyReply) => Promise<void> {
  const standings = new WeakMap<FastifyRequest, string>();
  const byAddress = routes.createRateLimit({ keyGenerator: networkOf });
  const byStanding = routes.createRateLimit({
    max: OWN_ALLOWANCE,
    keyGenerator: (request) => standings.get(request) ?? '',
  });

  return async (request, reply) => {
    let count = await byAddress(request);
    const standing = !count.isAllowed && count.isExceeded && (await standingOf(services, request));
    if (standing) {
      standings.set(request, standing);
      count = await byStanding(request);
    }
    if (count.isAllowed) return;
    reply.headers({
      'x-ratelimit-limit': count.max,
      'x-ratelimit-remaining': count.remaining,
      'x-ratelimit-reset': count.ttlInSeconds,
    });
    if (!count.isExceeded) return;
    reply.header('retry-after', count.ttlInSeconds);
    throw new Fault('rate-limited', 'Too many requests from this address.');
  };
}
