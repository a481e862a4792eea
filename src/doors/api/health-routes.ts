import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';

/** Orchestrators call these with no token. */
export const OPEN_ROUTES = ['/healthz', '/readyz'];

const ok = Type.Object({ status: Type.Literal('ok') }, { description: 'It is.' });

export function healthRoutes(app: FastifyInstance, { store, metrics }: Services, isUp: () => boolean): void {
  app.get(
    '/healthz',
    { schema: { summary: 'Whether the process is alive', security: [], response: { 200: ok } } },
    () => ({
      status: 'ok',
    }),
  );

  app.get(
    '/readyz',
    {
      schema: {
        summary: 'Whether every listener is up and the database answers',
        security: [],
        response: { 200: ok },
      },
    },
    async () => {
      if (!isUp()) throw new Fault('not-ready', 'The gateway is starting or stopping.');
      await store.probe();
      return { status: 'ok' };
    },
  );

  const text = { description: 'The text format.', content: { 'text/plain': { schema: Type.String() } } };
  app.get(
    '/metrics',
    { schema: { summary: 'Prometheus metrics', response: { 200: text } } },
    async (_request, reply) => reply.type(metrics.contentType).send(await metrics.render()),
  );
}
