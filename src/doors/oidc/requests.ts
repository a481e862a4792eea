import type { FastifyReply, FastifyRequest } from 'fastify';
import { decodeJwt, type JWTPayload } from 'jose';
import { HTML_TYPE } from '../http/html.js';
import { queryOf } from '../web/urls.js';
import { badRequestPage } from './pages.js';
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

interface Refusal {
  clientId?: string;
  /** OAuth's code. */
  error: string;
  cause: string | undefined;
}

/** A client is told little, as the protocol wants. Whoever sets it up finds the cause in the log. */
export function noteRefusal({ log }: OidcServices, request: FastifyRequest, refusal: Refusal): void {
  request.faultCode = 'oidc-refused';
  // What stands between quotes may come from the request.
  const cause = refusal.cause?.replace(/['"].*['"]/s, '…').slice(0, 120);
  log.info({ requestId: request.id, ...refusal, cause }, 'an OpenID Connect request was refused');
}

/** Shows a refusal to the browser, when there is no registered address to send it to. */
export function showRefusal(services: OidcServices, reply: FastifyReply, refusal: Refusal): FastifyReply {
  noteRefusal(services, reply.request, refusal);
  const page = badRequestPage(reply.request.id, `${refusal.error}: ${refusal.cause}`, services.app);
  return reply.code(400).type(HTML_TYPE).send(page);
}
