import { type Static, Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { deskOf } from './login-routes.js';
import { homePage } from './pages/home.js';
import type { Sandbox } from './sandbox.js';
import { listOf, search, SEARCHES, type SearchKind } from './search.js';

const query = Type.Object({
  search: Type.Unsafe<SearchKind>({ type: 'string', enum: Object.keys(SEARCHES), default: 'practitioners' }),
});
// Any text passes: it is for the gateway to refuse what is wrong, and for the page to show how.
const form = Type.Object({ ids: Type.String({ maxLength: 2000 }) });
type Route = { Querystring: Static<typeof query>; Body: Static<typeof form> };

export function homeRoutes(app: FastifyInstance, sandbox: Sandbox): void {
  const { stage, searcher, roster, directory } = sandbox;

  // Each view searches anew, as the SAS does.
  app.get<Route>('/', { schema: { querystring: query } }, async (request) => {
    const kind = request.query.search;
    const found = stage.searches ? await search(searcher, stage, kind, directory) : undefined;
    return homePage(sandbox, deskOf(request, roster), kind, found);
  });

  if (sandbox.consoleLink) {
    const { consoleLink } = sandbox;
    app.get('/console', async (_request, reply) => reply.redirect(await consoleLink(), 303));
  }

  app.post<Route>('/', { schema: { querystring: query, body: form } }, ({ query, body }, reply) => {
    directory[listOf(query.search)] = body.ids.match(/[^\s,;]+/g) ?? [];
    return reply.redirect(`/?search=${query.search}`, 303);
  });
}
