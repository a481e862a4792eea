import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { request } from 'undici';
import { beforeEach, expect, test } from 'vitest';
import { HOUR, SECOND } from '../../../src/platform/clock.js';
import { API_TOKEN, startTestGateway } from '../../support/gateway.js';
import { movableClock } from '../../support/scratch.js';
import { CLIENT_SECRET, SITE, standInSdo } from '../../support/viatrajectoire.js';

const clock = movableClock();
const sdo = await standInSdo(clock);
const tokens = ['viatrajectoire', 'admin'].map((name) => ({
  name,
  token: `a-token-for-${name}`,
  scopes: [name],
}));
const start = (changes = {}) =>
  startTestGateway({ clock, api: { tokens }, viatrajectoire: { sdo: { ...sdo.config, ...changes } } });
const gateway = await start({ maxBodyMiB: 4 });
const BASE = `/viatrajectoire/sdo/${SITE}`;
const call = (path = '/DocumentReference', options = {}) => gateway.api(BASE + path, options);
const fifty = async () =>
  new Set((await Promise.all(Array.from({ length: 50 }, () => call()))).map(({ status }) => status));

beforeEach(() => {
  clock.advance(HOUR);
  Object.assign(sdo, { asked: 0, requests: [], script: [], tokenScript: [] });
});

test('50 concurrent calls fetch one token, which is renewed before it expires', async () => {
  expect(await fifty()).toEqual(new Set([200]));
  expect(sdo.asked).toBe(1);
  clock.advance(200 * SECOND);
  await call();
  expect(sdo.asked).toBe(1);
  clock.advance(71 * SECOND);
  expect(await fifty()).toEqual(new Set([200]));
  expect(sdo.asked).toBe(2);
  expect(sdo.requests.filter(({ admitted }) => !admitted)).toEqual([]);
});

test('a token that the service has ended is renewed once for all calls, unseen', async () => {
  await call();
  sdo.tokens.clear();
  expect(await fifty()).toEqual(new Set([200]));
  expect(sdo.asked).toBe(2);
  sdo.tokens.clear();
  expect(await call('/Task', { method: 'POST', body: 'once' })).toMatchObject({ status: 200, text: 'once' });
  expect(sdo.requests.filter(({ method }) => method === 'POST').map(({ admitted }) => admitted)).toEqual([
    false,
    true,
  ]);
});

test('a failed early renewal stops no call, and a reload drops the token', async () => {
  await call();
  clock.advance(271 * SECOND);
  sdo.tokenScript.push({ status: 503 });
  expect([(await call()).status, sdo.asked]).toEqual([200, 2]);
  await call();
  await gateway.reload();
  expect([(await call()).status, sdo.asked]).toEqual([200, 4]);
});

test("a second 401 is a 502, not to be taken for the gateway's own", async () => {
  const answer = await gateway.api('/viatrajectoire/sdo/750000001/Task');
  expect(answer).toMatchObject({ status: 502, body: { code: 'viatrajectoire-denied' } });
  expect(answer.body.detail).toContain('750000001');
  expect(answer.headers['www-authenticate']).toBeUndefined();
  expect(sdo.requests).toHaveLength(2);
});

test.each([
  [{ cut: true }, 502],
  [{ status: 503 }, 503],
  [{ status: 403 }, 403],
  [{ status: 307, headers: { location: '/fhir/r4/Other' } }, 307],
  [{ status: 799 }, 502],
  [{ status: 200, body: Buffer.alloc(5 * 1024 * 1024) }, 502],
])('a POST is sent once, whatever else happens (%#)', async (plan, status) => {
  sdo.script.push(plan);
  expect((await call('/Task', { method: 'POST', body: {} })).status).toBe(status);
  expect(sdo.requests).toHaveLength(1);
});

test.each([
  [{ status: 400, body: '{"error":"invalid_grant"}' }, 'viatrajectoire-denied', '400 invalid_grant'],
  [{ status: 200, body: '<html>' }, 'viatrajectoire-unavailable', 'tokenUrl'],
  [{ status: 200, body: '{"access_token":"a\\r\\nb"}' }, 'viatrajectoire-unavailable', 'no access token'],
  [{ cut: true }, 'viatrajectoire-unavailable', 'cut the connection'],
])('%j from the authorization server is named, and not remembered', async (plan, code, cause) => {
  sdo.tokenScript.push(plan);
  expect((await call()).body).toMatchObject({ status: 502, code, detail: expect.stringContaining(cause) });
  expect((await call()).status).toBe(200);
});

test('a wrong secret is never quoted, and silence is a 504', async () => {
  const wrong = await start({ clientSecret: 'not-the-secret' });
  const { text } = await wrong.api(BASE);
  expect(text).toContain('invalid_client');
  expect(text + wrong.logs.join()).not.toContain('not-the-secret');
  sdo.tokenScript.push({ hang: true });
  const hasty = await start({ timeoutSeconds: 0.3 });
  expect((await hasty.api(BASE)).body).toMatchObject({ status: 504, code: 'viatrajectoire-timeout' });
});

test("the query and FHIR's headers pass, and no credential of either side", async () => {
  const location = `${sdo.origin}/fhir/r4/Task/7/_history/1`;
  sdo.script.push({
    status: 201,
    headers: { location, etag: 'W/"1"', 'set-cookie': 'a=b', 'cache-control': 'public' },
  });
  const path = "/Task?type=57830-2&_lastUpdated=gt2026-01-01T00:00:00%2B01:00&x=a|b'&x=../..";
  const headers = {
    'if-match': 'W/"0"',
    cookie: 'own=1',
    struct_idnat: '1999999999',
    'x-api-key': API_TOKEN,
  };
  const answer = await call(path, { method: 'PUT', body: {}, headers });
  expect(sdo.requests).toMatchObject([
    { method: 'PUT', url: `/fhir/r4${path}`, headers: { 'if-match': 'W/"0"', struct_idnat: `1${SITE}` } },
  ]);
  expect(JSON.stringify(sdo.requests)).not.toMatch(new RegExp(`${API_TOKEN}|own=1`));
  expect(answer.headers).toMatchObject({
    location: `${BASE}/Task/7/_history/1`,
    etag: 'W/"1"',
    'cache-control': 'no-store',
  });
  expect(answer.headers['set-cookie']).toBeUndefined();
});

test.each([
  ['application/pdf', randomBytes(3 * 1024 * 1024), {}],
  ['application/json', Buffer.from('{"a":1.10, "a": not JSON'), {}],
  ['text/plain; charset=iso-8859-1', Buffer.from('Hélène', 'latin1'), {}],
  ['application/fhir+json', gzipSync('{}'), { 'content-encoding': 'gzip' }],
])('%s passes untouched, both ways', async (type, body, extra) => {
  const headers = { 'content-type': type, ...extra };
  sdo.script.push({ status: 200, headers, body });
  const answer = await request(`${gateway.addresses.api}${BASE}/Binary`, {
    method: 'POST',
    headers: { ...headers, authorization: `Bearer ${API_TOKEN}` },
    body,
  });
  expect(Buffer.from(await answer.body.arrayBuffer()).equals(body)).toBe(true);
  expect(sdo.requests[0].body.equals(body)).toBe(true);
  expect([answer.headers, sdo.requests[0].headers]).toMatchObject([headers, headers]);
});

test('HEAD keeps the length, and an oversized body names its limit', async () => {
  sdo.script.push({ status: 200, headers: { 'content-length': '1234' } });
  expect((await call('/Binary/1', { method: 'HEAD' })).headers['content-length']).toBe('1234');
  const { body } = await call('/Binary', { method: 'POST', body: Buffer.alloc(5 * 1024 * 1024) });
  expect(body).toMatchObject({ status: 413, detail: expect.stringContaining('maxBodyMiB: 4 MiB') });
  expect(sdo.requests).toHaveLength(1);
});

test.each(['', '/', '?_getpages=1', '/Patient/a.b-1/$everything', '/Patient/%24match', '/Task/_search/'])(
  '"%s" is sent as it is written',
  async (path) => {
    expect((await call(path)).status).toBe(200);
    expect(sdo.requests).toMatchObject([{ url: `/fhir/r4${path}` }]);
  },
);

test('no path leaves the base, and nothing but a FINESS number names a site', async () => {
  const paths =
    String.raw`/.. /../x /a/../../x /. /%2e%2e/x /.%2E/x /%252e%252e/x /..%2fx /a%2f..%2f..%2fx /..\x /..%5cx
    /..;/x /..%3b/x /..%00/x /..%20/x /.../x /%c0%ae%c0%ae/x /%ef%bc%8e%ef%bc%8e/x /%u002e%u002e/x //127.0.0.1/x /a//b /a%0d%0ab
    /a%3fb /..#/x /a?b#c`.split(/\s+/);
  const sites = ['1690030051', '69003005', '..', '%2e%2e', '69003005%0a', `${SITE}@127.0.0.1`, `/${SITE}`];
  for (const path of [
    ...paths.map((path) => BASE + path),
    ...sites.map((site) => `/viatrajectoire/sdo/${site}/Task`),
  ])
    expect([path, (await gateway.api(path)).body?.code]).toEqual([path, 'request-malformed']);
  expect([sdo.asked, sdo.requests]).toEqual([0, []]);
  expect((await gateway.api('/viatrajectoire/sdo/2A0000154/Task')).status).toBe(200);
});

test('it takes the scope viatrajectoire', async () => {
  const as = async (name) =>
    (await call('/Task', { headers: { authorization: `Bearer a-token-for-${name}` } })).status;
  expect([await as('nobody'), await as('admin'), await as('viatrajectoire')]).toEqual([401, 403, 200]);
  expect(sdo.requests).toHaveLength(1);
});

test('calls are counted, and nothing of them is logged or stored', async () => {
  sdo.script.push({ cut: true }, { status: 422, body: 'Lefebvre' });
  for (let time = 0; time < 3; time++)
    await call('/Patient/Lefebvre?name=Lefebvre', { method: 'PUT', body: 'Lefebvre' });
  const { text: metrics } = await gateway.api('/metrics');
  for (const outcome of ['ok', 'refused', 'failed'])
    expect(metrics).toMatch(
      new RegExp(`viatrajectoire_calls_total{service="sdo",outcome="${outcome}"} [1-9]`),
    );
  expect(metrics).toContain('certificate_expiry_timestamp_seconds{key="viatrajectoire.sdo"');
  expect(gateway.logs.join()).toContain('/viatrajectoire/sdo/:finess');
  for (const secret of ['Lefebvre', CLIENT_SECRET, ...sdo.tokens.keys()])
    expect(gateway.logs.join() + metrics).not.toContain(secret);
  expect(await gateway.events()).toEqual([]);
});
