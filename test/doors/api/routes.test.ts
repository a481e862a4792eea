import { Ajv } from 'ajv';
import { describe, expect, test } from 'vitest';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { send } from '../../support/http.js';
import { startLogins } from '../../support/login.js';
import { practitioner } from '../../support/practitioners.js';
import { resolvedDocument } from '../../support/openapi.js';

const person = (n, extra = {}) =>
  practitioner({ national: `81${n}`, email: `p+${n}@samu.example`, ...extra });

describe.each(databases)('on %s', async (database) => {
  const gateway = await startTestGateway({ database });
  const { api } = gateway;
  const ids = [];
  for (let n = 0; n < 5; n++) ids.push((await gateway.put(person(n))).body.id);
  await gateway.put(person(4, { active: false }));

  async function pages(path) {
    const all = [(await api(path)).body];
    while (all.at(-1).next !== null) all.push((await api(`${path}&after=${all.at(-1).next}`)).body);
    return all.map(({ items }) => items);
  }

  test('an account has its documented fields, and no pin', async () => {
    expect((await api(`/accounts/${ids[4]}`)).body).toEqual({
      id: ids[4],
      environment: 'sas-integration',
      active: false,
      email: 'p+4@samu.example',
      familyName: 'Martin',
      givenName: 'Hélène',
      nationalId: '814',
      suspended: false,
      technicalId: null,
      version: 2,
      termsVersion: null,
      termsAcceptedAt: null,
      createdAt: expect.stringMatching(/^20.*Z$/),
      updatedAt: expect.stringMatching(/^20.*Z$/),
    });
  });

  test('pages give every account once, and a full last page has no next', async () => {
    const byTwo = await pages('/accounts?limit=2');
    expect(byTwo.map((items) => items.length)).toEqual([2, 2, 1]);
    expect(
      byTwo
        .flat()
        .map(({ id }) => id)
        .sort(),
    ).toEqual(ids.toSorted());
    expect(await pages('/accounts?limit=5')).toHaveLength(1);
  });

  test.each([
    ['email=P%2B1@SAMU.example', [1]],
    ['email=p+1@samu.example', [1]],
    ['email=%25', []],
    ["email='%20OR%201=1--", []],
    ['active=false', [4]],
    ['active=true&environment=sas-integration', [0, 1, 2, 3]],
    ['environment=sas-prod', []],
  ])('?%s finds %j', async (query, expected) => {
    const { items } = (await api(`/accounts?${query}`)).body;
    expect(items.map(({ id }) => ids.indexOf(id)).sort()).toEqual(expected);
  });

  test('the feed is in commit order, and an account event holds the account', async () => {
    const events = (await pages('/events?limit=4')).flat();
    expect(events.map(({ type, accountId }) => [type, accountId])).toEqual([
      ...ids.map((id) => ['account.created', id]),
      ['account.deactivated', ids[4]],
    ]);
    expect(events.at(-1).data).toEqual((await api(`/accounts/${ids[4]}`)).body);
    expect((await api(`/events?after=${events.at(-1).id}`)).body).toEqual({ items: [], next: null });
  });

  test.each([
    ['account.deactivated', 1],
    ['account.*', 6],
    ['login.*,account.created', 5],
  ])('type=%s gives %i events', async (type, count) => {
    expect((await api(`/events?type=${type}`)).body.items).toHaveLength(count);
  });

  test.each([
    ['/accounts?email=', 400, /email/],
    ['/accounts?limit=0', 400, /limit/],
    ['/accounts?limit=1001', 400, /limit/],
    ['/accounts?active=maybe', 400, /active/],
    ['/accounts?emial=a@samu.example', 400, /emial/],
    ['/accounts?email=a&email=b', 400, /email/],
    ['/accounts?after=%00', 400, /after/],
    ['/accounts/%00', 400, /id/],
    ['/accounts/%ff', 400, /percent/],
    ['/accounts/nobody', 404, /no account/],
    ['/events?after=99999999999999999999', 400, /after/],
    ['/events?type=account.deleted', 400, /account.deactivated/],
    ['/sessions/none', 404, /session/],
    ['/elsewhere', 404, /route/],
  ])('%s is a %i problem', async (path, status, detail) => {
    const answer = await api(path);
    expect(answer.headers['content-type']).toMatch(/^application\/problem\+json/);
    expect(answer.body).toMatchObject({ status, detail: expect.stringMatching(detail) });
    expect(answer.status).toBe(status);
  });
});

describe('with logins', async () => {
  const world = await startLogins();
  const document = await resolvedDocument(world.api);
  const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method.toUpperCase(), path]),
  );

  test('the OpenAPI document has every route', () => {
    expect(operations.map((operation) => operation.join(' ')).sort()).toEqual([
      'DELETE /sessions/{id}',
      'GET /accounts',
      'GET /accounts/{id}',
      'GET /appointments',
      'GET /appointments/{id}',
      'GET /events',
      'GET /events/head',
      'GET /healthz',
      'GET /metrics',
      'GET /readyz',
      'GET /sessions/{id}',
      'POST /accounts/{id}/resume',
      'POST /accounts/{id}/suspend',
      'POST /appointments/{id}/retry',
      'POST /tickets/redeem',
      'PUT /appointments/{id}',
    ]);
  });

  test('only the two health routes answer without the token', async () => {
    const open = [];
    for (const [method, path] of [...operations, ['GET', '/openapi.json'], ['GET', '/healthz/../accounts']]) {
      for (const headers of [{}, { authorization: 'Bearer wrong' }, { authorization: 'Bearer ' }]) {
        const { status } = await send(world.addresses.api, path.replace('{id}', 'x'), { method, headers });
        if (status !== 401) open.push(`${path} ${status}`);
      }
    }
    expect([...new Set(open)]).toEqual(['/healthz 200', '/readyz 200']);
  });

  test('answers have the shapes that the document gives', async () => {
    const ajv = new Ajv({ strict: false, validateFormats: false });
    const redeemed = await world.redeem(await world.logIn());
    for (const [method, path, answer] of [
      ['post', '/tickets/redeem', redeemed],
      ['get', '/sessions/{id}', await world.api(`/sessions/${redeemed.body.sessionId}`)],
      ['get', '/accounts', await world.api('/accounts')],
      ['get', '/events', await world.api('/events')],
      ['get', '/accounts/{id}', await world.api('/accounts/nobody')],
    ]) {
      const { responses } = document.paths[path][method];
      const { schema } = (responses[answer.status] ?? responses.default).content[
        answer.headers['content-type'].split(';')[0]
      ];
      expect(ajv.validate(schema, answer.body), `${path}: ${ajv.errorsText()}`).toBe(true);
      expect(ajv.validate(schema, {})).toBe(false);
    }
  });

  test('DELETE ends a session, and can be repeated, even by a client that always declares JSON', async () => {
    const path = `/sessions/${(await world.redeem(await world.logIn())).body.sessionId}`;
    const headers = { 'content-type': 'application/json' };
    expect((await world.api(path, { method: 'DELETE', headers })).status).toBe(204);
    expect((await world.api(path)).status).toBe(404);
    expect((await world.api(path, { method: 'DELETE' })).status).toBe(204);
    expect((await world.events('session.ended')).map(({ data }) => data.reason)).toEqual(['api']);
  });

  test.each([['{'], [''], ['{}'], ['null'], ['{"ticket":{"not":""}}'], ['['.repeat(100_000)]])(
    'a malformed redemption is a 400 (%#)',
    async (body) => {
      const headers = { 'content-type': 'application/json' };
      expect((await world.api('/tickets/redeem', { method: 'POST', body, headers })).status).toBe(400);
    },
  );
});
