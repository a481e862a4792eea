import { type Static, Type } from '@sinclair/typebox';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Regulator } from '../../domain/accounts/rules.js';
import { cleanText } from '../../platform/text/clean.js';
import { isAccepted } from '../qa/exchange.js';
import { regulatorPage } from './pages/forms.js';
import type { Roster } from './roster.js';

// Any text passes: it is for the gateway to refuse what is wrong, and for the page to show how.
const form = Type.Object({
  givenName: Type.String(),
  familyName: Type.String(),
  email: Type.String(),
  nationalId: Type.String({ default: '' }),
});
type Route = { Params: { id: string }; Body: Static<typeof form> };

const BLANK = { nationalId: null, technicalId: null, active: true, givenName: '', familyName: '', email: '' };

export function regulatorRoutes(app: FastifyInstance, roster: Roster): void {
  async function submit(
    reply: FastifyReply,
    fields: Route['Body'],
    before?: Regulator,
  ): Promise<FastifyReply> {
    const { givenName, familyName, email } = fields;
    const nationalId = cleanText(fields.nationalId) || null;
    const regulator = { ...(before ?? BLANK), givenName, familyName, email, nationalId };
    const push = await roster.push(regulator, before);
    if (isAccepted(push)) return reply.redirect('/', 303);
    return reply.code(422).send(regulatorPage(regulator, !before, push));
  }

  app.get('/regulators', () => regulatorPage(BLANK, true));
  app.post<Route>('/regulators', { schema: { body: form } }, ({ body }, reply) => submit(reply, body));

  app.get<Route>('/regulators/:id', ({ params }, reply) => {
    const member = roster.get(params.id);
    return member ? regulatorPage(member, false) : reply.callNotFound();
  });
  app.post<Route>('/regulators/:id', { schema: { body: form } }, ({ params, body }, reply) => {
    const member = roster.get(params.id);
    return member ? submit(reply, body, member) : reply.callNotFound();
  });

  for (const [verb, active] of Object.entries({ withdraw: false, restore: true })) {
    app.post<Route>(`/regulators/:id/${verb}`, async ({ params }, reply) => {
      const member = roster.get(params.id);
      if (!member) return reply.callNotFound();
      await roster.push({ ...member, active }, member);
      return reply.redirect('/', 303);
    });
  }
}
