import * as oidc from 'openid-client';
import { explain, Fault } from '../../platform/errors.js';
import { OutboundError } from '../../platform/outbound/failures.js';

/** What openid-client reports when an answer arrived whole, and its content failed a check. */
const CONTENT_FAILURES = [
  'OAUTH_INVALID_RESPONSE',
  'OAUTH_JWT_CLAIM_COMPARISON_FAILED',
  'OAUTH_JWT_TIMESTAMP_CHECK_FAILED',
  'OAUTH_JSON_ATTRIBUTE_COMPARISON_FAILED',
  'OAUTH_UNSUPPORTED_OPERATION',
];

/** Sorts a failed exchange into `token-invalid` and `provider-error`, keeping its exact cause. */
export function providerFault(cause: unknown): Fault {
  // openid-client wraps what its fetch throws.
  const thrown = [cause, (cause as Error | undefined)?.cause];
  const fault = thrown.find((error) => error instanceof Fault);
  if (fault) return fault;
  if (cause instanceof oidc.AuthorizationResponseError || cause instanceof oidc.ResponseBodyError) {
    const answer = [cause.error, cause.error_description].filter(Boolean).join(': ');
    return new Fault('provider-error', `The provider answered ${answer}`, { cause });
  }
  if (cause instanceof oidc.WWWAuthenticateChallengeError) {
    const { error, error_description: description } = cause.cause[0]?.parameters ?? {};
    const answer = [`HTTP ${cause.status}`, error, description].filter(Boolean).join(': ');
    return new Fault('provider-error', `The provider answered ${answer}`, { cause });
  }
  const lost = thrown.find((error) => error instanceof OutboundError);
  if (lost)
    return new Fault(
      'provider-error',
      `The call to the provider ${lost.timedOut ? 'timed out' : 'failed'}: ${lost.message}`,
      { cause },
    );
  const badContent = cause instanceof oidc.ClientError && CONTENT_FAILURES.includes(cause.code ?? '');
  const response =
    cause instanceof Error && cause.cause instanceof Response ? ` (HTTP ${cause.cause.status})` : '';
  return new Fault(badContent ? 'token-invalid' : 'provider-error', explain(cause) + response, { cause });
}

/** Whether the provider said no, as opposed to giving no usable answer. */
export function isRefusal({ code, cause }: Fault): boolean {
  if (cause instanceof oidc.ResponseBodyError || cause instanceof oidc.WWWAuthenticateChallengeError) {
    const passing = 'error' in cause && ['temporarily_unavailable', 'server_error'].includes(cause.error);
    return [400, 401, 403].includes(cause.status) && !passing;
  }
  return code === 'token-invalid';
}
