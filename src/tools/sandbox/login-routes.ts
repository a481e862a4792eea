import { type Static, Type } from '@sinclair/typebox';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { logIn } from './oidc.js';
import { pscLoginPage, sasLoginPage } from './pages/forms.js';
import type { Desk } from './pages/parts.js';
import type { Roster } from './roster.js';
import type { Sandbox } from './sandbox.js';

const DESK_COOKIE = 'sandbox-desk';

const choice = Type.Object({
  regulator: Type.String(),
  method: Type.Union([Type.Literal('password'), Type.Literal('psc')]),
});
type Choice = { Body: Static<typeof choice> };
const withChoice = { schema: { body: choice } };

/** Who is logged in to the stand-in SAS in this browser. */
export function deskOf(request: FastifyRequest, roster: Roster): Desk | undefined {
  const [method, id = ''] = (request.cookies[DESK_COOKIE] ?? '').split('.');
  const regulator = roster.get(id);
  return regulator && { regulator, method: method === 'psc' ? 'psc' : 'password' };
}

export function loginRoutes(app: FastifyInstance, { roster, sas, psc }: Sandbox): void {
  function sitDown(reply: FastifyReply, { regulator, method }: Choice['Body'], next: string): FastifyReply {
    const attributes = { path: '/', httpOnly: true, sameSite: 'lax' } as const;
    return reply.setCookie(DESK_COOKIE, `${method}.${regulator}`, attributes).redirect(next, 303);
  }

  app.post<Choice>('/login', withChoice, ({ body }, reply) => sitDown(reply, body, '/'));
  app.post('/logout', (_request, reply) => reply.clearCookie(DESK_COOKIE).redirect('/', 303));

  // The providers send the browser here. Whoever is logged in to the SAS sees no page.
  app.get('/login/sas/:uid', async (request, reply) => {
    const desk = deskOf(request, roster);
    if (!desk) return sasLoginPage(roster.people());
    const login = { accountId: desk.regulator.id, acr: '1', amr: [desk.method] };
    return reply.redirect(await logIn(sas, request.raw, reply.raw, login), 303);
  });
  app.post<Choice & { Params: { uid: string } }>('/login/sas/:uid', withChoice, ({ body, params }, reply) =>
    sitDown(reply, body, `/login/sas/${encodeURIComponent(params.uid)}`),
  );

  if (!psc) return;
  app.get('/login/psc/:uid', () => pscLoginPage(roster.members.filter(({ nationalId }) => nationalId)));
  app.post<Choice>('/login/psc/:uid', withChoice, async ({ body, raw }, reply) => {
    if (!roster.get(body.regulator)?.nationalId) return reply.callNotFound();
    return reply.redirect(
      await logIn(psc, raw, reply.raw, { accountId: body.regulator, acr: 'eidas1' }),
      303,
    );
  });
}
