import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ConsoleConfig } from '../../platform/config/console-schema.js';

type Name = 'session' | 'login' | 'language' | 'notice';

export interface Cookies {
  get(request: FastifyRequest, name: Name): string | undefined;
  /** Without `seconds`, it ends when the browser closes. */
  set(reply: FastifyReply, name: Name, value: string, seconds?: number): void;
  /** Reads a cookie that serves once. */
  take(reply: FastifyReply, name: Name): string | undefined;
}

export function cookiesOf({ baseUrl }: ConsoleConfig): Cookies {
  // Plain HTTP is for loopback only, where Safari drops a Secure cookie.
  const secure = /^https:/i.test(baseUrl ?? '');
  const attributes = { path: '/', secure, httpOnly: true, sameSite: 'lax' } as const;
  const full = (name: Name): string => `${secure ? '__Host-' : ''}sas-console-${name}`;
  // A URL that cannot be routed goes through no hook, and has no parsed cookies.
  const get: Cookies['get'] = (request, name) => request.cookies?.[full(name)] || undefined;
  return {
    get,
    set: (reply, name, value, maxAge) => void reply.setCookie(full(name), value, { ...attributes, maxAge }),
    take(reply, name) {
      const value = get(reply.request, name);
      if (value !== undefined) reply.clearCookie(full(name), attributes);
      return value;
    },
  };
}
