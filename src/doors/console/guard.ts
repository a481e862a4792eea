import { timingSafeEqual } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { holderOf } from '../../domain/console/passes.js';
import { hashToken, tokenDigest } from '../../domain/sessions/tokens.js';
import type { ConsoleConfig } from '../../platform/config/console-schema.js';
import { consoleUrl } from '../../platform/config/console.js';
import { Fault } from '../../platform/errors.js';
import type { Cookies } from './cookies.js';
import type { ConsoleServices } from './services.js';
import { field } from './view.js';

/** Another port or subdomain is the same site to a cookie, so SameSite is not enough. */
export function requireOwnForm({ method, headers }: FastifyRequest, settings: ConsoleConfig): void {
  if (method !== 'POST') return;
  const { origin, host, 'sec-fetch-site': site } = headers;
  const own = [undefined, new URL(consoleUrl(settings)).origin, `http://${host}`, `https://${host}`];
  if (site === undefined ? own.includes(origin) : site === 'same-origin') return;
  throw new Fault('console-form-refused', 'The form came from another origin.');
}

/** A hook that lets only a live session through, and a POST only with that session's token. */
export function sessionGuard(
  { store, settings, clock }: ConsoleServices,
  cookies: Cookies,
): (request: FastifyRequest, reply: FastifyReply) => Promise<void> {
  return async (request, reply) => {
    const cookie = cookies.get(request, 'session');
    const holder = cookie && (await holderOf(store, settings, cookie, clock()));
    if (!holder) throw new Fault('console-session-missing', 'There is no live console session.');
    const csrf = hashToken(`form ${cookie}`);
    Object.assign(request.view, { holder, csrf, notice: cookies.take(reply, 'notice') });
    if (request.method !== 'POST') return;
    if (!timingSafeEqual(tokenDigest(field(request, 'csrf')), tokenDigest(csrf))) {
      throw new Fault('console-form-refused', "The form lacks this session's token.");
    }
  };
}
