import { Fault, type FaultCode } from '../../platform/errors.js';

const FRAMEWORK_FAULTS: Record<string, [FaultCode, string]> = {
  FST_ERR_CTP_BODY_TOO_LARGE: ['body-too-large', 'The body is over the limit of 256 KiB.'],
  FST_ERR_CTP_INVALID_MEDIA_TYPE: [
    'media-type-unsupported',
    'The Content-Type is malformed or not supported.',
  ],
  FST_ERR_BAD_URL: ['request-malformed', 'The URL has an invalid percent-encoding.'],
  FST_ERR_MAX_PARAM_LENGTH: ['not-found', 'Nothing has so long an id.'],
  ERR_HTTP_REQUEST_TIMEOUT: ['request-timeout', 'The request did not arrive in time.'],
  HPE_HEADER_OVERFLOW: ['headers-too-large', 'The URL and headers are over the limit of 16 KiB.'],
  ECONNRESET: ['request-malformed', 'The connection closed before the request was complete.'],
};

/** Whether a connection's error is about its request. After any other, such as a failed handshake, no one listens. */
export function isRequestError({ code = '' }: { code?: string }): boolean {
  return code.startsWith('HPE_') || code === 'ERR_HTTP_REQUEST_TIMEOUT';
}

/** Gives errors from Node and Fastify their place in the catalogue. */
export function toFault(error: unknown): Fault {
  if (error instanceof Fault) return error;
  const {
    code = '',
    statusCode = 500,
    message,
  } = error as Partial<Error & { code: unknown; statusCode: number }>;
  const known = FRAMEWORK_FAULTS[String(code)];
  if (known) return new Fault(...known);
  if (String(code).startsWith('HPE_')) {
    return new Fault(
      'request-malformed',
      `This is not valid HTTP (${message}). A space in a URL is written %20.`,
    );
  }
  if (statusCode >= 400 && statusCode < 500) return new Fault('request-malformed', `${message}.`);
  return new Fault('internal', 'The gateway failed. Its log has the details.', { cause: error });
}
