import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { guardRoutes } from '../../../src/doors/api/access.js';
import { SCOPES } from '../../../src/platform/config/api-tokens.js';
import { API_TOKEN, startTestGateway } from '../../support/gateway.js';
import { practitioner } from '../../support/practitioners.js';

const tokens = SCOPES.map((scope) => ({
  name: `the ${scope} one`,
  token: `a-token-for-${scope}`,
  scopes: [scope],
}));
const gateway = await startTestGateway({ api: { tokens } });
const as = (scope, path, method = 'GET') =>
  gateway.api(path, { method, headers: { authorization: `Bearer a-token-for-${scope}` } });

const { paths } = (await as('metrics', '/openapi.json')).body;
const scopes = Object.fromEntries(
  Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { security }]) => [
      `${method.toUpperCase()} ${path}`,
      security[0]?.token[0],
    ]),
  ),
);

test("the OpenAPI document gives each route's scope", () => {
  expect(scopes).toMatchObject({
    'GET /metrics': 'metrics',
    'GET /accounts': 'accounts',
    'GET /accounts/{id}': 'accounts',
    'GET /events': 'events',
    'GET /events/head': 'events',
    'POST /tickets/redeem': 'sessions',
    'GET /sessions/{id}': 'sessions',
    'DELETE /sessions/{id}': 'sessions',
    'GET /appointments': 'appointments',
    'GET /appointments/{id}': 'appointments',
    'PUT /appointments/{id}': 'appointments',
    'POST /appointments/{id}/retry': 'admin',
    'POST /accounts/{id}/suspend': 'admin',
    'POST /accounts/{id}/resume': 'admin',
  });
  expect(Object.keys(scopes).filter((route) => !scopes[route])).toEqual(['GET /healthz', 'GET /readyz']);
});

test('a token reaches the routes of its scope and no other', async () => {
  for (const [route, needed] of Object.entries(scopes)) {
    const [method, path] = route.replace(/\{.*?\}/g, 'x').split(' ');
    for (const scope of SCOPES) {
      const { status } = await as(scope, path, method);
      expect([route, scope, status === 403, status === 401]).toEqual([
        route,
        scope,
        !!needed && needed !== scope,
        false,
      ]);
    }
  }
  expect((await as('metrics', '/accounts', 'HEAD')).status).toBe(403);
  expect((await as('metrics', '/%61ccounts')).body).toMatchObject({ code: 'scope-missing' });
  expect((await as('metrics', '/nowhere')).status).toBe(404);
});

test("an action's event names the token", async () => {
  const { id } = (await gateway.put(practitioner())).body;
  await as('admin', `/accounts/${id}/suspend`, 'POST');
  expect(await gateway.events('account.deactivated')).toMatchObject([
    { data: { operator: 'the admin one' } },
  ]);
});

test('a route that declares no scope cannot be added', () => {
  const app = Fastify();
  guardRoutes(app, gateway.config.api);
  expect(() => app.get('/new', () => 'open')).toThrow('GET /new declares no scope');
});

test.each([
  [{ token: API_TOKEN }, /api\.tokens\.0\.token.*same as api\.token/],
  [{ scopes: ['everything'] }, /api\.tokens\.0\.scopes/],
  [{ scopes: [] }, /api\.tokens\.0\.scopes/],
  [{ token: 'short' }, /api\.tokens\.0\.token/],
])('%j is refused at start', async (change, complaint) => {
  await expect(startTestGateway({ api: { tokens: [{ ...tokens[0], ...change }] } })).rejects.toThrow(
    complaint,
  );
});
