import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';

/** Orchestrators call these with no token. */
export const OPEN_ROUTES = ['/healthz', '/readyz'];

const ok = Type.Object({ status: Type.Literal('ok') }, { title: 'Health', description: 'It is.' });
const probe = (operationId: string, summary: string): object => ({
  config: { scope: 'open' },
  schema: { operationId, summary, response: { 200: ok } },
});

export function healthRoutes(app: FastifyInstance, { store, metrics }: Services, isUp: () => boolean): void {
  app.get('/healthz', probe('checkLiveness', 'Whether the process is alive'), () => ({ status: 'ok' }));

  app.get(
    '/readyz',
    probe('checkReadiness', 'Whether every listener is up and the database answers'),
    async () => {
      if (!isUp()) throw new Fault('not-ready', 'The gateway is starting or stopping.');
      await store.probe();
      return { status: 'ok' };
    },
  );

  const text = { description: 'The text format.', content: { 'text/plain': { schema: Type.String() } } };
  app.get(
    '/metrics',
    {
      config: { scope: 'metrics' },
      schema: { operationId: 'getMetrics', summary: 'Prometheus metrics', response: { 200: text } },
    },
    async (_request, reply) => reply.type(metrics.contentType).send(await metrics.render()),
  );
}
