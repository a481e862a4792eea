import type { RequestListener } from 'node:http';
import cookie from '@fastify/cookie';
import formbody from '@fastify/formbody';
import Fastify, { type FastifyError } from 'fastify';
import { HTML_TYPE } from '../../doors/http/html.js';
import { explain } from '../../platform/errors.js';
import { guard } from './guard.js';
import { homeRoutes } from './home-routes.js';
import { loginRoutes } from './login-routes.js';
import { handOver, pathUnder } from './oidc.js';
import { gatewayDownPage, problemPage } from './pages/forms.js';
import { STYLE } from './pages/style.js';
import { isBackChannel } from './providers.js';
import { regulatorRoutes } from './regulator-routes.js';
import type { Sandbox } from './sandbox.js';

const HEADERS = new Map([
  ['cache-control', 'no-store'],
  // oidc-provider adds the hash of its own script to script-src.
  [
    'content-security-policy',
    "default-src 'none'; style-src 'self'; script-src 'self'; frame-ancestors 'none'",
  ],
  ['referrer-policy', 'same-origin'],
  ['x-content-type-options', 'nosniff'],
]);

/** The stand-in SAS's pages, with the providers under their own paths. */
export async function buildSandboxServer(sandbox: Sandbox): Promise<RequestListener> {
  const app = Fastify();
  await app.register(cookie);
  await app.register(formbody);
  app.addHook('onRequest', async ({ url }, reply) => {
    reply.type(HTML_TYPE);
    if (url === '/style.css') return;
    try {
      await sandbox.roster.refresh();
    } catch (error) {
      return reply.code(503).send(gatewayDownPage(`${sandbox.stage.apiUrl}: ${explain(error)}`));
    }
  });
  app.setNotFoundHandler((_request, reply) => reply.code(404).type(HTML_TYPE).send(problemPage(404)));
  app.setErrorHandler((error: FastifyError, _request, reply) => {
    const status = error.statusCode ?? 500;
    return reply
      .code(status)
      .type(HTML_TYPE)
      .send(problemPage(status, explain(error)));
  });

  app.get('/style.css', (_request, reply) => reply.type('text/css').send(STYLE));
  homeRoutes(app, sandbox);
  regulatorRoutes(app, sandbox.roster);
  loginRoutes(app, sandbox);
  await app.ready();

  const { sas, psc, stage } = sandbox;
  return guard(stage.sandboxUrl, (request, response) => {
    response.setHeaders(HEADERS);
    if (pathUnder(sas, request.url)) return handOver(sas, request, response);
    if (psc && pathUnder(psc, request.url) && !isBackChannel(request.url))
      return handOver(psc, request, response);
    app.routing(request, response);
  });
}
