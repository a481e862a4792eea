import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { NO_HEAD, presentHead, readHead } from '../../domain/events/head.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';

const head = Type.Object(
  {
    head: Type.String({ description: 'Keep it outside the database, for `events verify --head`.' }),
    position: Type.Integer({ description: 'How many events have been chained.' }),
    since: Type.String({ format: 'date-time', description: 'When the chain began.' }),
  },
  { title: 'ChainHead', description: 'The head.' },
);

export function chainRoutes(app: FastifyInstance, { store }: Services): void {
  app.get(
    '/events/head',
    {
      config: { scope: 'events' },
      schema: {
        operationId: 'getChainHead',
        summary: 'Read the head of the audit chain',
        response: { 200: head },
      },
    },
    async () => {
      const found = await readHead(store);
      if (typeof found !== 'string') return presentHead(found);
      throw new Fault(found === 'no-secret' ? 'not-found' : 'chain-broken', NO_HEAD[found]);
    },
  );
}
