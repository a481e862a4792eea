import { prefixOf } from '../../platform/config/addresses.js';
import { appUrlMatcher } from '../../platform/config/origins.js';
import type { WebConfig } from '../../platform/config/schema.js';
import { withParameters } from './links.js';
import type { EditorApp } from './services.js';

/** The app's origins, and where things are on each. Every `origin` given here must be one of them. */
export interface Hosts {
  /** Whether `app.origins` names any. */
  several: boolean;
  /** The origin of `app.baseUrl`. */
  base: string;
  isApp(url: string | URL): boolean;
  /** A cookie belongs to a host name, whatever the port. Null stands for the gateway's own. */
  cookieHost(origin: string): string | null;
  loginUrl(origin?: string): string;
  handoffUrl(origin: string): string | undefined;
  /** One of the gateway's routes, as that origin serves it. */
  linkOn(origin: string, route: string, parameters?: Record<string, string>): string;
}

export function hostsOf(app: EditorApp, web: WebConfig): Hosts {
  const base = new URL(app.baseUrl).origin;
  const [own, prefix] = [new URL(web.baseUrl).hostname, prefixOf(web.baseUrl)];
  const sharesLoginPage = new URL(app.loginUrl).origin !== base;

  function moved(url: string, origin: string): string {
    const { pathname, search, hash, href } = new URL(url);
    return origin === base ? href : origin + pathname + search + hash;
  }

  return {
    several: Boolean(app.origins?.length),
    base,
    isApp: appUrlMatcher(app),
    cookieHost(origin) {
      const { hostname } = new URL(origin);
      return hostname === own ? null : hostname;
    },
    loginUrl: (origin = base) => moved(app.loginUrl, sharesLoginPage ? base : origin),
    handoffUrl: (origin) => app.handoffUrl && moved(app.handoffUrl, origin),
    linkOn: (origin, route, parameters = {}) => withParameters(origin + prefix + route, parameters),
  };
}
