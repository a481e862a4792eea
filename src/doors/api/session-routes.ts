import { type Static, Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { endSessions } from '../../domain/sessions/end.js';
import type { LiveSessions } from '../../domain/sessions/live-sessions.js';
import type { SessionServices } from '../../domain/sessions/session.js';
import { redeemTicket } from '../../domain/sessions/tickets.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import { occasionOf } from '../http/listener.js';
import { identity, idParameter, redeemedTicket, term } from './schemas.js';

/** Absent when the gateway has no web listener. */
export type Logins = (SessionServices & { sessions: LiveSessions }) | undefined;

const ticketBody = Type.Object(
  {
    ticket: term('The `ticket` parameter that app.handoffUrl received.'),
    appOrigin: Type.Optional(term('The origin that received it. A ticket made for another is refused.')),
  },
  { title: 'TicketRequest' },
);

export function sessionRoutes(app: FastifyInstance, { store, clock }: Services, logins: Logins): void {
  app.post<{ Body: Static<typeof ticketBody> }>(
    '/tickets/redeem',
    {
      config: { scope: 'sessions' },
      schema: {
        operationId: 'redeemTicket',
        summary: 'Redeem a ticket, once',
        body: ticketBody,
        response: { 200: redeemedTicket },
      },
    },
    ({ body }) => {
      if (!logins)
        throw new Fault('ticket-invalid', 'This gateway has no web listener, so it issues no ticket.');
      return redeemTicket(logins, body.ticket, body.appOrigin);
    },
  );

  app.get<{ Params: Static<typeof idParameter> }>(
    '/sessions/:id',
    {
      config: { scope: 'sessions' },
      schema: {
        operationId: 'getSession',
        summary: 'Check a session, which counts as activity',
        params: idParameter,
        response: { 200: identity },
      },
    },
    async ({ params }) => {
      const session = await logins?.sessions.byId(params.id);
      if (!session) throw new Fault('not-found', 'This session has ended, or never existed.');
      return session.identity;
    },
  );

  const ended = Type.Null({ description: 'The session has ended, now or before.' });
  app.delete<{ Params: Static<typeof idParameter> }>(
    '/sessions/:id',
    {
      config: { scope: 'sessions' },
      schema: {
        operationId: 'endSession',
        summary: 'End a session',
        params: idParameter,
        response: { 204: ended },
      },
    },
    async (request, reply) => {
      await store.write((tx) =>
        endSessions(tx, { id: request.params.id }, 'api', occasionOf(request, clock)),
      );
      return reply.code(204).send();
    },
  );
}
