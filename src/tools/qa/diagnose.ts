import { explain } from '../../platform/errors.js';
import type { Failure } from './exchange.js';

/** Matched in order against an error's codes and messages. */
const CAUSES: [pattern: RegExp, causeAndFix: string][] = [
  [/ECONNREFUSED/, 'nothing listens there. Start the receiver, or correct --url'],
  [/ENOTFOUND|EAI_AGAIN/, 'the host name is unknown. Check --url and the DNS'],
  [
    /E(HOST|NET)UNREACH|CONNECT_TIMEOUT|no connection in/,
    'it is out of reach. Check --url and the firewall, or raise --timeout',
  ],
  [/bad port/, 'HTTP clients keep this port for another protocol. Use another one'],
  [/ALTNAME_INVALID/, "its certificate is for another name. Use the certificate's in --url"],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/, 'its certificate is out of date. Renew it'],
  [
    /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)|CERT_SIGNATURE_FAILURE/,
    "its certificate is not trusted. Give its CA's chain, root included, with --ca",
  ],
  [/WRONG_VERSION_NUMBER|PACKET_LENGTH/, 'it does not speak TLS. Check the port in --url'],
  [/PROTOCOL_VERSION|UNSUPPORTED_PROTOCOL/, 'it offers no TLS 1.2 or later. Turn that on'],
  [/ERR_SSL_.*ALERT/, 'it refused the handshake. Check that it trusts the certificate in --cert'],
  [
    /ECONNRESET|EPIPE|UND_ERR_SOCKET/,
    'it cut the connection. Check that it trusts the certificate in --cert, and that --url has the right scheme',
  ],
  [/RES_EXCEEDED_MAX_SIZE/, 'its answer is far too long for one account. Check --url'],
  [/no answer in/, "it is too slow. Look at the receiver's log, or raise --timeout"],
];

function codesOf(error: unknown): string[] {
  if (!(error instanceof Error)) return [];
  const inner: unknown[] = error instanceof AggregateError ? error.errors : [error.cause];
  const { code } = error as { code?: unknown };
  return [...(typeof code === 'string' ? [code] : []), ...inner.flatMap(codesOf)];
}

/** Why a request got no answer, and what to do about it. */
export function diagnose(error: unknown, url: string, sent: boolean): Failure {
  const codes = codesOf(error);
  const cause = explain(error).replace(/^fetch failed: /, '');
  const message = sent ? cause : cause.replace('no answer in', 'no connection in');
  const [, advice = "look at the receiver's log"] =
    CAUSES.find(([pattern]) => pattern.test(`${codes.join(' ')} ${message}`)) ?? [];
  // OpenSSL's messages are a line of internals; their code says the same.
  const tlsCode = codes.find((code) => code.startsWith('ERR_SSL_'));
  // In TLS 1.3 a client starts to send before it hears that its certificate is refused.
  const arrived = sent && !/CERTIFICATE|UNKNOWN_CA/.test(tlsCode ?? '');
  return {
    kind: arrived ? 'unanswered' : 'unreachable',
    text: `No answer from ${new URL(url).host} (${tlsCode ?? message}): ${advice}.`,
  };
}
