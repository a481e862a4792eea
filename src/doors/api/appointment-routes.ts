import type { Static } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import type { Appointment, AppointmentReport } from '../../client/appointment-types.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import { occasionOf } from '../http/listener.js';
import { appointment, appointmentId, appointmentReport, appointmentsQuery } from './appointment-schemas.js';
import { pageOf } from './schemas.js';

type ById = { Params: Static<typeof appointmentId> };

/** The routes are there even when no environment has `appointments`, to say so. Their code loads at the first call. */
export function appointmentRoutes(app: FastifyInstance, services: Services): void {
  const { config, store, clock } = services;
  const params = appointmentId;

  async function read(id: string): Promise<Appointment> {
    const { presentAppointment } = await import('../../domain/appointments/appointment.js');
    const row = await store.read((db) => db.appointment.findUnique({ where: { id } }));
    if (!row) throw new Fault('not-found', 'There is no appointment with this id.');
    return presentAppointment(config, row);
  }

  app.put<ById & { Body: AppointmentReport }>(
    '/appointments/:id',
    {
      config: { scope: 'appointments' },
      schema: {
        operationId: 'putAppointment',
        summary: 'Report an appointment to the SAS, at booking and at every change',
        params,
        body: appointmentReport,
        response: { 202: appointment },
      },
    },
    async (request, reply) => {
      const { reportAppointment } = await import('../../domain/appointments/report.js');
      const at = occasionOf(request, clock);
      return reply.code(202).send(await reportAppointment(services, request.params.id, request.body, at));
    },
  );

  app.get<ById>(
    '/appointments/:id',
    {
      config: { scope: 'appointments' },
      schema: {
        operationId: 'getAppointment',
        summary: 'Read an appointment',
        params,
        response: { 200: appointment },
      },
    },
    (request) => read(request.params.id),
  );

  app.get<{ Querystring: Static<typeof appointmentsQuery> }>(
    '/appointments',
    {
      config: { scope: 'appointments' },
      schema: {
        operationId: 'listAppointments',
        summary: 'List appointments',
        querystring: appointmentsQuery,
        response: { 200: pageOf(appointment, 'string') },
      },
    },
    async ({ query: { after, limit, ...filter } }) => {
      const { listAppointments } = await import('../../domain/appointments/appointment.js');
      return store.read((db) => listAppointments(db, config, filter, { after, limit }));
    },
  );

  app.post<ById>(
    '/appointments/:id/retry',
    {
      config: { scope: 'admin' },
      schema: {
        operationId: 'retryAppointment',
        summary: 'Send a pending or rejected appointment again now',
        params,
        response: { 202: appointment },
      },
    },
    async (request, reply) => {
      const { retryAppointments } = await import('../../domain/appointments/retry.js');
      const { id } = request.params;
      await retryAppointments(store, { id }, { ...occasionOf(request, clock), operator: request.tokenName });
      return reply.code(202).send(await read(id));
    },
  );
}
