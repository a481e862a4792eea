import { isIP } from 'node:net';

export function parseListen(listen: string): { host: string; port: number } | undefined {
  const [, bracketed, plain, port] = /^(?:\[([\da-fA-F:.]+)\]|([\w.-]+)):(\d{1,5})$/.exec(listen) ?? [];
  const host = bracketed ?? plain;
  return host !== undefined && Number(port) <= 65535 ? { host, port: Number(port) } : undefined;
}

/** The plain HTTP origin at which this machine reaches a listener. `port` is the one that the system chose for 0. */
export function listenOrigin(listen: string, port?: number): string {
  const { host = '', port: configured } = parseListen(listen) ?? {};
  const reached = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `http://${reached.includes(':') ? `[${reached}]` : reached}:${port ?? configured}`;
}

interface IpRange {
  address: string;
  prefix: number;
  family: 'ipv4' | 'ipv6';
}

export function parseIpRange(range: string): IpRange | undefined {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
  const version = isIP(address);
  const bits = version === 4 ? 32 : 128;
  const length = Number(prefix ?? bits);
  if (version === 0 || length < 1 || length > bits) return undefined;
  return { address, prefix: length, family: version === 4 ? 'ipv4' : 'ipv6' };
}

export function isHttpUrl(text: string): boolean {
  // No credentials: fetch refuses them, and quotes them in its error.
  return /^https?:\/\/[^\s/?#@]+([/?#]\S*)?$/i.test(text) && URL.parse(text) !== null;
}

/** A host and a port, after credentials if the proxy wants some. */
export function isProxyUrl(text: string): boolean {
  return (
    /^https?:\/\/([^\s/?#]*@)?[^\s/?#@]+\/?$/i.test(text) &&
    URL.parse(text) !== null &&
    !/%(?![\da-f]{2})/i.test(text)
  );
}

/** A URL's host as a socket takes it: an IPv6 address has no brackets. */
export function hostOf(url: string): string {
  return new URL(url).hostname.replace(/^\[|\]$/g, '');
}

export function isLoopbackUrl(url: string): boolean {
  return /^((.+\.)?localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(url).hostname);
}

/** HTTPS, or HTTP that never leaves the machine. */
export function isSecureUrl(text: string): boolean {
  return isHttpUrl(text) && (/^https:/i.test(text) || isLoopbackUrl(text));
}

/** The route prefix of a base URL: '' or '/fhir'. */
export function prefixOf(baseUrl: string): string {
  return new URL(baseUrl).pathname.replace(/\/+$/, '');
}

/** A path under a base URL, whether or not that ends with a slash. */
export function under(baseUrl: string, path: string): string {
  return baseUrl.replace(/\/+$/, '') + path;
}
