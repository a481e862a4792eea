import type { IncomingMessage } from 'node:http';
import type { FastifyRequest } from 'fastify';
import type { Identity } from '../../client/types.js';
import { exceptionalAccessOf, recordExceptionalAccess } from '../../domain/logins/exceptional-access.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { occasionOf } from '../http/listener.js';

/** CI-SIS 2.2.1: `Category: http://hl7.org/fhir/security-label#break-the-glass; scheme=…`. */
export const breaksGlass = ({ headers: { category } }: IncomingMessage): boolean =>
  category !== undefined && /break-the-glass/i.test(String(category));

/** Records a request that breaks the glass. If that fails, so does the check: no such access goes untraced. */
export async function traceGlass(
  { providers, store, clock }: LoginServices,
  request: FastifyRequest,
  identity: Identity,
): Promise<void> {
  if (!breaksGlass(request.raw) || !providers.get(identity.provider)?.settings.breakTheGlass) return;
  const { 'x-forwarded-method': method = 'GET', 'x-forwarded-uri': uri = '' } = request.headers;
  const declared = exceptionalAccessOf(identity.claims ?? {}) ?? { reason: null, regulation: false };
  const access = { ...declared, request: `${String(method)} ${String(uri)}`.trim() };
  await store.write((tx) => recordExceptionalAccess(tx, occasionOf(request, clock), identity, access));
}
