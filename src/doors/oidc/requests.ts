import type { FastifyRequest } from 'fastify';
import { decodeJwt, type JWTPayload } from 'jose';
import { queryOf } from '../web/urls.js';
import type { OidcServices } from './services.js';

export const formOf = ({ body }: FastifyRequest): string => (typeof body === 'string' ? body : '');

/** A browser's endpoints take GET and POST alike. An empty parameter is no parameter (RFC 6749, 3.1). */
export function parametersOf(request: FastifyRequest): URLSearchParams {
  const given = request.method === 'POST' ? new URLSearchParams(formOf(request)) : queryOf(request);
  return new URLSearchParams([...given].filter(([, value]) => value !== ''));
}

/** Empty for what is not a JWT. */
export function unverifiedClaims(token: string | null): JWTPayload {
  try {
    return decodeJwt(token ?? '');
  } catch {
    return {};
  }
}

/** A client is told little, as the protocol wants. Whoever sets it up finds the cause in the log. */
export function noteRefusal(
  { log }: OidcServices,
  request: FastifyRequest,
  about: { clientId: string | undefined; error: string; cause: string | undefined },
): void {
  request.faultCode = 'oidc-refused';
  // What stands between quotes may come from the request.
  const cause = about.cause?.replace(/['"].*['"]/s, '…').slice(0, 120);
  log.info({ requestId: request.id, ...about, cause }, 'an OpenID Connect request was refused');
}
