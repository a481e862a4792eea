import { BlockList, isIP, isIPv6 } from 'node:net';
import { unescape } from 'node:querystring';
import { isLoopbackUrl, isProxyUrl, parseIpRange } from '../config/addresses.js';

const bare = (host: string): string => host.replace(/^\[|\]$|\.$/g, '');

/** One entry of NO_PROXY: `*`, an address, a CIDR range, or a domain with its subdomains. It may have a port. */
function exempts(entry: string, url: URL): boolean {
  const [, name = entry, port] = isIPv6(entry) ? [] : (/^(.*):(\d+)$/.exec(entry) ?? []);
  if (port !== undefined && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const [host, range] = [bare(url.hostname), parseIpRange(bare(name))];
  if (!range) return name === '*' || `.${host}`.endsWith(`.${bare(name).replace(/^\*?\./, '')}`);
  const addresses = new BlockList();
  addresses.addSubnet(range.address, range.prefix, range.family);
  return isIP(host) !== 0 && addresses.check(host, isIPv6(host) ? 'ipv6' : 'ipv4');
}

/**
 * The proxy that a call goes through, if any. `setting` is outboundProxy, which takes every call, or false for
 * the editor's own app. Otherwise the variables decide, as curl reads them. Node 20 and 22 do not read them at all.
 */
export function proxyFor(url: URL, setting?: string | false, env = process.env): URL | undefined {
  if (setting !== undefined) return setting === false ? undefined : new URL(setting);
  const read = (name: string): string => (env[name.toLowerCase()] || env[name] || '').trim();
  const variable = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const exemptions =
    read('NO_PROXY')
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  if (!read(variable) || isLoopbackUrl(url.href) || exemptions.some((entry) => exempts(entry, url))) {
    return undefined;
  }
  const proxy = read(variable).replace(/^(?!\w+:\/\/)/, 'http://');
  // It is not quoted: it may hold a password.
  if (!isProxyUrl(proxy)) throw new Error(`${variable} is not a URL such as http://proxy.internal:3128`);
  return new URL(proxy);
}

/** The credentials in a proxy's URL. undici would drop a name that has no password, which is how tokens are given. */
export function proxyAuthorization({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}`;
}
