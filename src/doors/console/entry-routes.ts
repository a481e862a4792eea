import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance, FastifyReply } from 'fastify';
import {
  dropPass,
  type Holder,
  LINK_MINUTES,
  openSession,
  readLink,
  rightsOf,
  spendLink,
} from '../../domain/console/passes.js';
import { AnonymousRefusals } from '../../domain/events/refusals.js';
import { textClaim } from '../../domain/logins/claims.js';
import { directPolicy } from '../../domain/logins/direct-policy.js';
import type { Challenge, Provider } from '../../domain/logins/provider.js';
import { identify } from '../../domain/logins/user.js';
import { hashToken, randomToken } from '../../domain/sessions/tokens.js';
import { MINUTE } from '../../platform/clock.js';
import type { ConsoleConfig } from '../../platform/config/console-schema.js';
import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import { occasionOf } from '../http/listener.js';
import { rawQuery } from '../http/query.js';
import type { Cookies } from './cookies.js';
import { linkPage } from './pages/entry.js';
import type { ConsoleServices } from './services.js';
import { field } from './view.js';

/** From the browser's cookie alone: any replica can finish the login, and a stranger makes the store write nothing. */
function challengeOf(seed: string): Challenge {
  const derive = (use: string): string =>
    Buffer.from(hashToken(`${use} ${seed}`), 'base64url').toString('hex');
  return { state: derive('state'), nonce: derive('nonce'), codeVerifier: derive('verifier') };
}

async function identifyOperator(
  settings: ConsoleConfig,
  provider: Provider,
  query: string,
  seed: string | undefined,
): Promise<Holder> {
  if (seed === undefined)
    throw new Fault('login-expired', 'The login is too old, or began in another browser.');
  const grant = await provider.exchange(query, challengeOf(seed));
  const userinfo = await provider.userinfo(grant);
  const { person: subject } = identify(provider.settings, directPolicy, grant, userinfo);
  const rights = rightsOf(settings, provider.settings.name, subject);
  if (!rights) throw new Fault('console-subject-refused', 'The subject is not listed.', { person: subject });
  // Users may choose their own name at a provider, so the subject is recorded with it.
  const claims = { ...grant.claims, ...userinfo };
  const name = [claims.name, claims.preferred_username, claims.email].map(textClaim).find(Boolean);
  const operator = name && name !== subject ? `${name} (${subject})` : subject;
  return { ...rights, operator, provider: provider.settings.name, subject };
}

export async function entryRoutes(
  routes: FastifyInstance,
  services: ConsoleServices,
  cookies: Cookies,
): Promise<void> {
  const { store, settings, clock, log, provider } = services;
  await routes.register(rateLimit, {
    max: 120,
    timeWindow: MINUTE,
    errorResponseBuilder: () => new Fault('rate-limited', 'Too many requests from this address.'),
  });

  /** Whoever had a session in this browser is out. */
  async function enter(reply: FastifyReply, open: (tx: Db) => Promise<string>): Promise<FastifyReply> {
    const session = await store.write(async (tx) => {
      await dropPass(tx, cookies.get(reply.request, 'session') ?? '');
      return open(tx);
    });
    cookies.set(reply, 'session', session);
    return reply.redirect(reply.request.view.link('/'), 303);
  }

  // Mail and chat scanners fetch links. Only the button on this page spends one.
  routes.get('/enter', async (request) => {
    const token = field(request, 'token');
    return linkPage(request.view, token, await store.read((db) => readLink(db, token, new Date(clock()))));
  });
  routes.post('/enter', (request, reply) =>
    enter(reply, (tx) => spendLink(tx, settings, field(request, 'token'), occasionOf(request, clock))),
  );

  if (!provider) return;
  const refusals = new AnonymousRefusals(store, log, { perKind: 20, total: 100 });
  const visit = { exposeHeadRoute: false };

  /** A regulator's refusal is a redirect to the app. An operator's is a page, and an event of its own. */
  async function refuse(error: unknown, { request }: FastifyReply): Promise<never> {
    if (!(error instanceof Fault) || error.status >= 500) throw error;
    const { code, message: reason, person: subject } = error;
    const data = { code, reason: reason.slice(0, 500), provider: provider?.settings.name, subject };
    await refusals.record(occasionOf(request, clock), code, {
      type: 'console.refused',
      person: subject,
      data,
    });
    throw error.status === 303 ? new Fault('console-entry-refused', reason, { cause: error }) : error;
  }

  routes.get('/login', visit, async (_request, reply) => {
    const seed = randomToken();
    const url = await provider
      .authorizationUrl(challengeOf(seed))
      .catch((error: unknown) => refuse(error, reply));
    cookies.set(reply, 'login', seed, LINK_MINUTES * 60);
    return reply.redirect(url, 303);
  });
  routes.get('/callback', visit, async (request, reply) => {
    const holder = await identifyOperator(
      settings,
      provider,
      rawQuery(request.url),
      cookies.take(reply, 'login'),
    ).catch((error: unknown) => refuse(error, reply));
    return enter(reply, (tx) => openSession(tx, settings, holder, occasionOf(request, clock)));
  });
}

export function logoutRoute(routes: FastifyInstance, { store }: ConsoleServices, cookies: Cookies): void {
  routes.post('/logout', async (request, reply) => {
    const session = cookies.take(reply, 'session') ?? '';
    await store.write((tx) => dropPass(tx, session));
    return reply.redirect(request.view.link('/'), 303);
  });
}
