import { createHash, X509Certificate } from 'node:crypto';
import { lookup } from 'node:dns';
import type { IncomingHttpHeaders } from 'node:http';
import { checkServerIdentity, type PeerCertificate, type SecureContext } from 'node:tls';
import { brotliDecompressSync, unzipSync } from 'node:zlib';
import { Agent, type buildConnector, type Dispatcher, Pool, ProxyAgent } from 'undici';
import { SECOND } from '../clock.js';
import { withDeadline } from '../deadline.js';
import { version } from '../package.js';
import type { Reloadable } from '../pki/reload.js';
import { clientTls, filesOf, type KeyPair, TLS_POLICY } from '../pki/tls.js';
import { contextFor } from './contexts.js';
import { type Knobs, OutboundError } from './failures.js';
import { proxyAuthorization, proxyFor } from './proxy.js';

export const USER_AGENT = `sas-gateway/${version}`;

interface OutboundSettings {
  /** It covers the whole answer. */
  timeoutSeconds: number;
  /** With 0, an answer's body is not read. */
  maxBytes: number;
  /** outboundProxy; undefined for the environment's; false for the editor's own app, which is called directly. */
  proxy: string | false | undefined;
  ca?: string | string[];
  clientCertificate?: KeyPair;
  pins?: string[];
  /** Node's own cipher suites, which are wider than ANSSI's. */
  anyCipher?: true;
}

export interface Call {
  method?: string;
  /** By lower-case name. */
  headers?: IncomingHttpHeaders;
  body?: string | Buffer;
  signal?: AbortSignal;
  /** For a relay: the path and query as they are written, in place of the URL's. The answer stays compressed. */
  rawPath?: string;
  /** What a failure's advice names, in place of configuration keys. */
  knobs?: Knobs;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** The proxy that carried plain HTTP. A refusal may be its own, and not the partner's. */
  proxy?: URL;
}

/** ANSSI R7. It comes on top of the usual checks of the chain and the name. */
function checkPin(pins: string[], certificate: PeerCertificate): Error | undefined {
  const key = new X509Certificate(certificate.raw).publicKey.export({ type: 'spki', format: 'der' });
  const pin = createHash('sha256').update(key).digest('base64');
  return pins.includes(pin) ? undefined : new Error(`its public key (${pin}) is not one of the pins`);
}

/** The one way out: to one partner, with the gateway's credentials for it. No redirect is followed. */
export class Outbound implements Reloadable {
  readonly files: string[];
  /** The client certificate in use. */
  certificate?: X509Certificate;
  private context?: SecureContext;
  /** By proxy. */
  private readonly agents = new Map<string | undefined, Dispatcher>();
  private readonly closing = new AbortController();

  /** `name` is the partner's configuration key. With a CA or a certificate, `load` comes before any call. */
  constructor(
    readonly name: string,
    private readonly options: OutboundSettings,
  ) {
    const { ca = [], clientCertificate: own } = options;
    this.files = [ca, filesOf(own)].flat();
  }

  async load(): Promise<void> {
    const tls = await clientTls({ ca: this.options.ca, identity: this.options.clientCertificate });
    this.context = contextFor({ ...this.policy, ...tls });
    this.certificate = tls.cert === undefined ? undefined : new X509Certificate(tls.cert);
    for (const agent of this.agents.values()) agent.close().catch(() => undefined);
    this.agents.clear();
  }

  /** For a library that makes its own requests. */
  dispatcher(proxy?: URL): Dispatcher {
    const agent = this.agents.get(proxy?.href) ?? this.connect(proxy);
    this.agents.set(proxy?.href, agent);
    return agent;
  }

  /** It rejects with an OutboundError. Unlike `fetch`, it has no list of ports that it refuses. */
  async request(address: string, call: Call = {}): Promise<Answer> {
    const url = new URL(address);
    let proxy: URL | undefined;
    try {
      const agent = this.dispatcher((proxy = proxyFor(url, this.options.proxy)));
      const stop = call.signal ?? this.closing.signal;
      const inClear = proxy !== undefined && url.protocol === 'http:';
      // A proxy's cache would go on serving a CRL that has been replaced.
      const headers = { ...(inClear && { 'cache-control': 'no-cache' }), ...call.headers };
      const answer = await withDeadline(this.timeout, stop, (signal) =>
        this.exchange(agent, url, { ...call, headers, signal }),
      );
      return inClear ? { ...answer, proxy } : answer;
    } catch (error) {
      throw new OutboundError(error, proxy, call.knobs);
    }
  }

  async close(): Promise<void> {
    this.closing.abort(new Error('the client was closed'));
    await Promise.all([...this.agents.values()].map((agent) => agent.destroy()));
  }

  private get policy(): object {
    return this.options.anyCipher ? {} : TLS_POLICY;
  }

  private get timeout(): number {
    return Math.ceil(this.options.timeoutSeconds * SECOND);
  }

  private connect(proxy?: URL): Dispatcher {
    const { pins, maxBytes } = this.options;
    const connect: buildConnector.BuildOptions = {
      secureContext: (this.context ??= contextFor(this.policy)),
      timeout: this.timeout,
      // Node skips the identity check on a resumed session.
      maxCachedSessions: 0,
      checkServerIdentity: (host, peer) => checkServerIdentity(host, peer) ?? (pins && checkPin(pins, peer)),
      // RFC 6761 keeps these names for loopback, which not every system's resolver knows.
      lookup: (host, options, done) => lookup(host.replace(/.+\.(localhost)$/, '$1'), options, done),
    };
    const factory = (origin: string | URL, options: object): Pool =>
      new Pool(origin, { ...options, maxResponseSize: maxBytes || -1 });
    if (!proxy) return new Agent({ connect, factory });
    return new ProxyAgent({
      uri: proxy.origin,
      token: proxyAuthorization(proxy),
      requestTls: connect,
      // Proxies seldom allow a tunnel to port 80, where CRLs are.
      proxyTunnel: false,
      factory,
      // Or else each tunnel that gets no answer would hold a connection for five minutes.
      clientFactory: (origin, options) => new Pool(origin, { ...options, headersTimeout: this.timeout }),
    });
  }

  private async exchange(
    agent: Dispatcher,
    url: URL,
    { method = 'GET', rawPath, ...call }: Call,
  ): Promise<Answer> {
    const { maxBytes } = this.options;
    const own = { 'user-agent': USER_AGENT, 'accept-encoding': 'identity' };
    const {
      statusCode: status,
      headers,
      body,
    } = await agent.request({
      ...call,
      method,
      origin: url.origin,
      path: rawPath ?? url.pathname + url.search,
      headers: { ...(rawPath === undefined && own), ...call.headers },
    });
    if (maxBytes === 0) body.dump().catch(() => undefined);
    const bytes = maxBytes === 0 ? Buffer.alloc(0) : Buffer.from(await body.arrayBuffer());
    // Object stores send a compressed file as it is, whatever was asked for.
    const coding =
      rawPath === undefined &&
      bytes.length > 0 &&
      /gzip|deflate|br/.exec(String(headers['content-encoding']));
    if (!coding) return { status, headers, body: bytes };
    const inflate = coding[0] === 'br' ? brotliDecompressSync : unzipSync;
    return { status, headers, body: inflate(bytes, { maxOutputLength: maxBytes }) };
  }
}

/** Headers with one text each: those that came several times are joined. */
export function joinHeaders(headers: IncomingHttpHeaders): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, [value].flat().join(', ')]),
  );
}

/** What an answer's Retry-After asks for, in milliseconds. */
export function retryAfter({ headers }: Pick<Answer, 'headers'>): number | undefined {
  const text = String(headers['retry-after']).trim();
  const wait = /^\d+$/.test(text) ? Number(text) * SECOND : Date.parse(text) - Date.now();
  return wait > 0 ? wait : undefined;
}
