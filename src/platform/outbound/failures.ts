import { explain } from '../errors.js';

/** What an operator changes to mend a call: configuration keys by default, or a command's flags. */
const KEYS = {
  url: 'the URL',
  ca: 'ca or NODE_EXTRA_CA_CERTS',
  cert: 'clientCertificate',
  timeout: 'its time-out',
};

export type Knobs = typeof KEYS;

type Causes = [pattern: RegExp, causeAndFix: string][];

/** These come first for a call through a proxy, which is then the only host that the gateway resolves and dials. */
const PROXY_CAUSES: Causes = [
  // tinyproxy answers 401 to a wrong password.
  [/(Proxy.*\(|answered )40[17]/, 'the proxy wants credentials, or other ones. Put them in its URL'],
  [
    /Proxy response|PRX_CONN|proxy or the server/,
    'the proxy did not get it through. Check {url}, and have the proxy allow that host and port',
  ],
  [
    /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH/,
    'the proxy is out of reach. Check outboundProxy, or HTTPS_PROXY and HTTP_PROXY',
  ],
];

/** Matched in order against an error's codes and messages. */
const CAUSES: Causes = [
  [/ECONNREFUSED/, 'nothing listens there. Start the receiver, or correct {url}'],
  [/ENOTFOUND|EAI_AGAIN/, 'the host name is unknown. Check {url} and the DNS'],
  [
    /UNREACH|CONNECT_TIMEOUT|no connection in/,
    'it is out of reach. Check {url} and the firewall, or raise {timeout}',
  ],
  [/ALTNAME_INVALID/, "its certificate is for another name. Use the certificate's in {url}"],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/, 'its certificate is out of date. Renew it'],
  [
    /SELF_SIGNED|UNABLE_TO_(GET|VERIFY)|CERT_SIGNATURE/,
    "its certificate is not trusted. Give its CA's chain, root included, with {ca}",
  ],
  [/WRONG_VERSION_NUMBER|PACKET_LENGTH/, 'it does not speak TLS. Check the port in {url}'],
  [/PROTOCOL_VERSION|UNSUPPORTED_PROTOCOL/, 'it offers no TLS 1.2 or later. Turn that on'],
  [/ERR_SSL_.*ALERT/, 'it refused the handshake. Check its cipher suites, and that it trusts {cert}'],
  [
    /ECONNRESET|EPIPE|UND_ERR_SOCKET/,
    'it cut the connection. Check its log, the scheme in {url}, and that it trusts {cert}',
  ],
  [/RES_EXCEEDED_MAX_SIZE/, 'its answer is far too long. Check {url}'],
  [/no answer in/, "it is too slow. Look at the receiver's log, or raise {timeout}"],
];

function codesOf(error: unknown): string[] {
  if (!(error instanceof Error)) return [];
  const inner: unknown[] = error instanceof AggregateError ? error.errors : [error.cause];
  const { code } = error as { code?: unknown };
  return [...(typeof code === 'string' ? [code] : []), ...inner.flatMap(codesOf)];
}

/** Why a call got no answer, and what to do about it. */
export function diagnose(
  error: unknown,
  knobs = KEYS,
  causes = CAUSES,
): { codes: string[]; detail: string; advice: string } {
  const codes = codesOf(error);
  // OpenSSL's messages are a line of internals; their code says the same.
  const tlsCode = codes.find((code) => code.startsWith('ERR_SSL_'));
  const detail =
    tlsCode?.slice(8).replaceAll('_', ' ').toLowerCase() ?? explain(error).replace(/^fetch failed: /, '');
  const [, advice = "look at the receiver's log"] =
    causes.find(([pattern]) => pattern.test(`${codes.join()} ${detail}`)) ?? [];
  return { codes, detail, advice: advice.replace(/\{(\w+)\}/g, (_, name: keyof Knobs) => knobs[name]) };
}

/** A call with no usable answer. Its message holds the cause and the fix, and no path, query or credential. */
export class OutboundError extends Error {
  override readonly name = 'OutboundError';
  readonly code?: string;
  readonly timedOut: boolean;
  readonly tooLarge: boolean;

  constructor(error: unknown, proxy?: URL, knobs = KEYS) {
    const { codes, detail, advice } = diagnose(error, knobs, proxy ? [...PROXY_CAUSES, ...CAUSES] : CAUSES);
    const late = detail.startsWith('no answer in');
    super(`${detail}${proxy ? `, through the proxy ${proxy.host}` : ''}${late ? '' : `: ${advice}`}`);
    this.code = codes[0];
    this.timedOut = late || codes.some((code) => /^UND_ERR_(CONNECT|HEADERS)_TIMEOUT$/.test(code));
    this.tooLarge = codes.includes('UND_ERR_RES_EXCEEDED_MAX_SIZE');
  }
}
