import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Fault } from '../../platform/errors.js';
import { occasionOf } from '../http/listener.js';
import { ACTIONS } from './actions.js';
import type { Checks } from './checks.js';
import type { Cookies } from './cookies.js';
import { confirmationPage } from './pages/confirm.js';
import type { ConsoleServices } from './services.js';
import { exactField, field } from './view.js';
import type { ActionName, Notice } from './words/actions.js';

function operatorOf({ view: { holder } }: FastifyRequest): string {
  if (holder && !holder.readOnly) return holder.operator;
  throw new Fault('console-read-only', 'This session may only look.');
}

export function actionRoutes(
  routes: FastifyInstance,
  services: ConsoleServices,
  cookies: Cookies,
  checks?: Checks,
): void {
  function conclude(reply: FastifyReply, notice: Notice, path: string): FastifyReply {
    cookies.set(reply, 'notice', notice, 60);
    return reply.redirect(reply.request.view.link(path), 303);
  }

  // A GET asks for confirmation, and changes nothing.
  for (const name of Object.keys(ACTIONS) as ActionName[]) {
    routes.route({
      method: ['GET', 'POST'],
      url: `/actions/${name}`,
      async handler(request, reply) {
        const [operator, target] = [operatorOf(request), exactField(request, 'target')];
        const proposal = await ACTIONS[name](services, target);
        if (!proposal) return conclude(reply, 'unchanged', '/deliveries');
        const vouched = field(request, 'vouched') !== '';
        if (request.method !== 'POST' || (proposal.endsAccess && !vouched)) {
          return confirmationPage(request.view, name, target, proposal);
        }
        const outcome = await proposal.run({ ...occasionOf(request, services.clock), operator }, vouched);
        return conclude(reply, outcome === true ? name : outcome || 'unchanged', proposal.back);
      },
    });
  }

  if (!checks) return;
  routes.post('/checks', async (request, reply) => {
    operatorOf(request);
    await checks.run();
    return conclude(reply, 'checked', '/');
  });
}
