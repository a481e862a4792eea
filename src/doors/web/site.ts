import type { IncomingMessage } from 'node:http';
import type { LoginServices } from '../../domain/logins/services.js';
import { proxyTest } from '../http/forwarded.js';

/** The host that a browser asked for. */
export interface Site {
  origin: string;
  /** Whether it is one of the app's. */
  isApp: boolean;
  /** Null on the gateway's own host. */
  cookieHost: string | null;
}

const HOST = /^(?:[\w.-]{1,253}|\[[\da-f:.]+\])(?::\d{1,5})?$/i;
/** One label, an address, or a name that public DNS does not hold. */
const INTERNAL = /^[^.]*$|\.(\d+|internal|local|localdomain|lan|svc|consul|home\.arpa)$/;
/** Any label matches a `*`, so what is remembered must be bounded. */
const REMEMBERED = 10_000;

export function siteAt({ hosts }: LoginServices, origin: string): Site {
  return { origin, isApp: hosts.isApp(origin), cookieHost: hosts.cookieHost(origin) };
}

const isHost = (entry: string): boolean => HOST.test(entry) && URL.parse(`https://${entry}`) !== null;
const nameOf = (host: string): string => new URL(`https://${host}`).hostname.replace(/\.$/, '');
const domainOf = (name: string): string => name.replace(/^[^.]*/, '');

/**
 * With one host, the header only serves to notice a customer's link. A proxy that writes an internal name there, or
 * lists the app's own among others, has shown none.
 */
function foreignAmong(entries: string[], base: URL): string | undefined {
  const [hosts, own] = [entries.filter(isHost), nameOf(base.host)];
  if (hosts.map(nameOf).includes(own)) return undefined;
  const isSibling = (name: string): boolean => name.includes('.') && domainOf(name) === domainOf(own);
  return hosts.findLast((host) => !INTERNAL.test(nameOf(host)) || isSibling(nameOf(host)));
}

function siteNamed(services: LoginServices, header: string): Site {
  const base = new URL(services.hosts.base);
  const entries = header.split(',').map((entry) => entry.trim());
  // A proxy that adds to the header, as Apache does, comes last.
  const last = services.hosts.several ? entries.at(-1) : foreignAmong(entries, base);
  if (last === undefined) return siteAt(services, base.origin);
  const host = isHost(last) ? last : 'unreadable-host.invalid';
  const asked = new URL(`${base.protocol}//${host}`);
  const known = [asked, new URL(`https://${host}`), new URL(`http://${host}`)].find((url) =>
    services.hosts.isApp(url),
  );
  // A proxy may leave the port out, or give the one that it listens on behind a balancer.
  return siteAt(services, (known ?? (asked.hostname === base.hostname ? base : asked)).origin);
}

/** Gives the reader of X-Forwarded-Host, which answers undefined unless a trusted proxy sent one. */
export function siteReader(services: LoginServices): (request: IncomingMessage) => Site | undefined {
  const isProxy = proxyTest(services.web.trustedProxies);
  const sites = new Map<string, Site>();
  return ({ headers, socket }) => {
    const header = headers['x-forwarded-host'];
    if (typeof header !== 'string' || header === '' || !isProxy(socket)) return undefined;
    let site = sites.get(header);
    if (!site) {
      site = siteNamed(services, header);
      if (sites.size >= REMEMBERED) sites.clear();
      if (site.isApp && HOST.test(header)) sites.set(header, site);
    }
    return site;
  };
}
