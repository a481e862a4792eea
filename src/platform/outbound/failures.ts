import { explain } from '../errors.js';

/** What an operator changes to mend a call: configuration keys by default, or a command's flags. */
const KEYS = {
  url: 'the URL',
  ca: 'ca or NODE_EXTRA_CA_CERTS',
  cert: 'clientCertificate',
  timeout: 'its time-out',
};

/** Matched in order against an error's codes and messages. */
const CAUSES: [pattern: RegExp, causeAndFix: string][] = [
  [/Proxy.*\(407\)/, 'the proxy wants credentials. Put them in its URL'],
  [/Proxy response|UND_ERR_PRX_CONN/, 'the proxy did not connect to it. Have it allow that host and port'],
  [/ECONNREFUSED/, 'nothing listens there. Start the receiver, or correct {url}'],
  [/ENOTFOUND|EAI_AGAIN/, 'the host name is unknown. Check {url} and the DNS'],
  [
    /UNREACH|CONNECT_TIMEOUT|no connection in/,
    'it is out of reach. Check {url} and the firewall, or raise {timeout}',
  ],
  [/bad port/, 'HTTP clients keep this port for another protocol. Use another one'],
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
export function diagnose(error: unknown, knobs = KEYS): { codes: string[]; detail: string; advice: string } {
  const codes = codesOf(error);
  // OpenSSL's messages are a line of internals; their code says the same.
  const tlsCode = codes.find((code) => code.startsWith('ERR_SSL_'));
  const detail =
    tlsCode?.slice(8).replaceAll('_', ' ').toLowerCase() ?? explain(error).replace(/^fetch failed: /, '');
  const [, advice = "look at the receiver's log"] =
    CAUSES.find(([pattern]) => pattern.test(`${codes.join()} ${detail}`)) ?? [];
  return { codes, detail, advice: advice.replace(/\{(\w+)\}/g, (_, name: keyof typeof KEYS) => knobs[name]) };
}

/** A call with no usable answer. Its message holds the cause and the fix, and no path, query or credential. */
export class OutboundError extends Error {
  override readonly name = 'OutboundError';
  readonly code?: string;
  readonly timedOut: boolean;
  readonly tooLarge: boolean;

  constructor(error: unknown, proxy?: URL) {
    const { codes, detail, advice } = diagnose(error);
    const late = detail.startsWith('no answer in');
    super(`${detail}${proxy ? `, through the proxy ${proxy.host}` : ''}${late ? '' : `: ${advice}`}`);
    this.code = codes[0];
    this.timedOut = late || codes.includes('UND_ERR_CONNECT_TIMEOUT');
    this.tooLarge = codes.includes('UND_ERR_RES_EXCEEDED_MAX_SIZE');
  }
}
