import type { CookieSerializeOptions } from '@fastify/cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Browser } from '../../domain/logins/browser.js';
import type { Hosts } from '../../domain/logins/hosts.js';
import { hashToken, randomToken } from '../../domain/sessions/tokens.js';
import { appOriginOf } from './urls.js';

// __Host- keeps other hosts of the domain from setting them. All end when the browser closes.
const SESSION_COOKIE = '__Host-sas-session';
const BROWSER_COOKIE = '__Host-sas-browser-';
const ORIGIN_COOKIE = '__Host-sas-origin';
export const ATTRIBUTES: CookieSerializeOptions = {
  path: '/',
  secure: true,
  httpOnly: true,
  sameSite: 'lax',
};

const SESSION_VALUE = new RegExp(`(?:^|;)\\s*${SESSION_COOKIE}=([\\da-f]{64})\\s*(?:;|$)`);

/** Read straight from the header: /auth sees all of the app's cookies, and needs only this one. */
export function sessionCookie(request: Pick<FastifyRequest, 'headers'>): string | undefined {
  return SESSION_VALUE.exec(request.headers.cookie ?? '')?.[1];
}

export function browserOf(request: FastifyRequest): Browser {
  const cookie = sessionCookie(request);
  return {
    hashes: Object.entries(request.cookies)
      .flatMap(([name, value = '']) =>
        name.startsWith(BROWSER_COOKIE) && /^[\da-f]{64}$/.test(value) ? value : [],
      )
      .map(hashToken),
    cookieHash: cookie && hashToken(cookie),
  };
}

/**
 * The hash that binds a new attempt to this browser. Tabs opened at once, before any cookie exists, each get a
 * cookie under a name of its own, so that none overwrites another's. Later logins reuse the first.
 */
export function bindBrowser(request: FastifyRequest, reply: FastifyReply): string {
  const [known] = browserOf(request).hashes;
  if (known !== undefined) return known;
  const value = randomToken();
  reply.setCookie(BROWSER_COOKIE + request.id.slice(0, 6), value, ATTRIBUTES);
  return hashToken(value);
}

/** An attempt that is long gone no longer says which host its refusal should go to. This does. */
export function rememberOrigin(reply: FastifyReply, origin: string): void {
  reply.setCookie(ORIGIN_COOKIE, origin, ATTRIBUTES);
}

export function lastOrigin(request: FastifyRequest, hosts: Hosts): string | undefined {
  return appOriginOf(request.cookies[ORIGIN_COOKIE], hosts);
}

export function setSessionCookie(reply: FastifyReply, cookie: string): void {
  reply.setCookie(SESSION_COOKIE, cookie, ATTRIBUTES);
}

export function clearSessionCookie(reply: FastifyReply): void {
  reply.clearCookie(SESSION_COOKIE, ATTRIBUTES);
}
