import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Identity } from '../../client/types.js';
import { AnonymousRefusals } from '../../domain/events/refusals.js';
import { bearerCheck } from '../../domain/logins/bearer.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { Fault } from '../../platform/errors.js';
import { occasionOf } from '../http/listener.js';

type BearerReader = (request: FastifyRequest, reply: FastifyReply) => Promise<Identity | undefined>;

/** Reads `Authorization: Bearer` at /auth. With no identity to give, it puts RFC 6750's challenge on the reply. */
export function bearerReader(services: LoginServices): BearerReader {
  const { store, log, clock } = services;
  const check = bearerCheck(services);
  // A genuine token can be sent again and again too, so every refusal counts against the allowance.
  const refusals = new AnonymousRefusals(store, log, { perKind: 50, total: 500 });

  return async (request, reply) => {
    const token = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '')?.[1];
    if (token === undefined) {
      reply.header('www-authenticate', 'Bearer');
      return undefined;
    }
    const at = occasionOf(request, clock);
    try {
      return await check(token, at);
    } catch (cause) {
      // What would refuse a login refuses a token. Anything else is the gateway's own failure.
      if (!(cause instanceof Fault) || cause.status !== 303) throw cause;
      const { code, message, accountId, person } = cause;
      const data = { code, reason: message.slice(0, 500), person };
      await refusals.record(at, code, { type: 'bearer.refused', accountId, person, data });
      if (code === 'provider-error') throw new Fault('provider-unavailable', message, { cause });
      request.faultCode = 'bearer-refused';
      const challenge = `Bearer error="invalid_token", error_description="Reference ${request.id}"`;
      reply.header('www-authenticate', challenge);
      return undefined;
    }
  };
}
