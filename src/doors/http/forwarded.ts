import { BlockList, isIP, type Socket, SocketAddress } from 'node:net';
import { parseIpRange } from '../../platform/config/addresses.js';

/** One entry of X-Forwarded-For as an address alone, in one spelling. Undefined for `unknown` and the like. */
function addressIn(entry: string): string | undefined {
  const text = entry
    .trim()
    .replace(/^for=/i, '')
    .replace(/^"(.*)"$/, '$1');
  // Azure's gateways add the port, to an IPv6 address too, and not always with brackets.
  const forms = [text, /^\[(.+)\](?::\d+)?$/.exec(text)?.[1] ?? '', text.replace(/:\d+$/, '')];
  const address = forms.find((form) => isIP(form) !== 0);
  if (address === undefined || isIP(address) === 4) return address;
  const canonical = new SocketAddress({ address: address.replace(/%.*/, ''), family: 'ipv6' }).address;
  return canonical.replace(/^::ffff:(?=\d+\.)/, '');
}

/** X-Forwarded-For with addresses alone. What stands before an unreadable entry is the client's own text, and goes. */
export function tidyForwardedFor(header: string): string {
  const addresses = header
    .split(',')
    .filter((entry) => entry.trim() !== '')
    .map(addressIn);
  return addresses.slice(addresses.lastIndexOf(undefined) + 1).join(', ');
}

/** Gives the test of whether a connection comes from one of these addresses or ranges. */
export function proxyTest(ranges: string[]): (socket: Socket) => boolean {
  const proxies = new BlockList();
  for (const { address, prefix, family } of ranges.flatMap((range) => parseIpRange(range) ?? [])) {
    proxies.addSubnet(address, prefix, family);
  }
  const known = new WeakMap<Socket, boolean>();
  return (socket) => {
    let trusted = known.get(socket);
    if (trusted === undefined) {
      trusted = proxies.check(socket.remoteAddress ?? '', socket.remoteFamily === 'IPv6' ? 'ipv6' : 'ipv4');
      known.set(socket, trusted);
    }
    return trusted;
  };
}
