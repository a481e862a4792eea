import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, test } from 'vitest';
import { issueClient, presenting } from '../../support/certificates.js';
import { startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { practitioner } from '../../support/practitioners.js';
import { freePort, serve } from '../../support/scratch.js';
import { exchange, head } from '../../support/sockets.js';

const FHIR = { 'content-type': 'application/fhir+json' };
const BUNDLE = JSON.stringify({ resourceType: 'Bundle', type: 'searchset' });
const OUTCOME = JSON.stringify({ resourceType: 'OperationOutcome' });

let received, respond;
beforeEach(() => {
  received = [];
  respond = (response) => response.writeHead(200, FHIR).end(BUNDLE);
});
const port = await serve(
  createServer(async (request, response) => {
    const { method, url, headers } = request;
    received.push({ method, url, headers, body: String(await buffer(request)) });
    respond(response);
  }),
);
const upstream = `http://127.0.0.1:${port}/api/r4/`;
const { fhir, post, addresses, config } = await startTestGateway({ fhir: { upstream } });

test.each([
  '/Slot?_include=Slot:schedule&start=ge2027-01-04T08:00:00+01:00&start=le2027-01-05T08%3a00%2B01:00',
  '/Slot?schedule.actor:Practitioner.identifier=urn:oid:1.2.250.1.71.4.2.1|81,urn%7C82&status=free',
  '/Slot?a=%zz&&b&c=../../x&d=\'"<>{}\\^`&e=%00?&_format=xml',
  '/Slot?',
  '/Schedule/a-1.b/_history/2',
  '/PractitionerRole/$everything',
])('%s reaches the upstream byte for byte', async (path) => {
  expect(await fhir(path)).toMatchObject({ status: 200, text: BUNDLE, headers: FHIR });
  expect(received).toMatchObject([{ method: 'GET', url: `/api/r4${path}` }]);
});

test('a body goes as it came, with the environment, and with no header that could name another caller', async () => {
  const kept = { 'content-type': 'application/x-www-form-urlencoded', accept: 'application/json+fhir' };
  const forged = {
    'x-sas-environment': 'x',
    'x-forwarded-for': 'x',
    authorization: 'x',
    cookie: 'x',
    'x-original-url': 'x',
  };
  const answer = await fhir('/Slot/_search', {
    method: 'POST',
    body: 'a=é',
    headers: { ...kept, ...forged },
  });
  expect(received).toMatchObject([{ method: 'POST', body: 'a=é' }]);
  expect(received[0].headers).toEqual({
    ...kept,
    host: `127.0.0.1:${port}`,
    connection: 'keep-alive',
    'content-length': '4',
    'x-sas-environment': 'sas-integration',
    'x-forwarded-for': '127.0.0.1',
    'x-request-id': answer.headers['x-request-id'],
  });
});

test.each([
  ['GET', 404, FHIR, OUTCOME],
  ['GET', 302, { location: '/elsewhere' }, ''],
  ['GET', 304, { etag: 'W/"1"' }, ''],
  ['GET', 200, { 'content-type': 'text/plain', 'content-encoding': 'gzip' }, gzipSync(BUNDLE)],
  ['HEAD', 200, { ...FHIR, 'content-length': '99' }, ''],
  [
    'GET',
    200,
    { 'content-type': 'application/fhir+xml' },
    '<?xml version="1.0"?><Slot xmlns="http://hl7.org/fhir"/>',
  ],
  ['DELETE', 204, {}, ''],
])("the upstream's answer to a %s, %i, comes back as it is", async (method, status, headers, body) => {
  respond = (response) => response.writeHead(status, headers).end(body);
  expect(await fhir('/Slot/1', { method })).toMatchObject({ status, headers, text: String(body) });
  expect(received).toMatchObject([{ method }]);
});

test('the certificate check comes first, and accounts stay with the gateway', async () => {
  expectOutcome(await fhir('/Slot', { cert: undefined }), 'certificate-missing');
  expectOutcome(await fhir('/Slot', presenting(await issueClient({ cn: 'other' }))), 'certificate-subject');
  expect((await post(practitioner())).status).toBe(201);
  expect((await fhir('/metadata')).body.resourceType).toBe('CapabilityStatement');
  expectOutcome(await fhir('/Practitioner/1', { method: 'DELETE' }), 'method-not-allowed');
  expect(received).toEqual([]);
});

test.each([
  ...[
    '..',
    '.',
    '...',
    '%2e%2e',
    '%2E.',
    '%252e%252e',
    '..;',
    '..%00',
    '..%20',
    '%c0%ae%c0%ae',
    '',
    '\xff',
  ].map((segment) => `/fhir/Slot/${segment}/admin`),
  ...['..%2fadmin', '..%5cadmin', '..\\admin', '..', '..?a', '..#', '1#/../..', '1;a=b'].map(
    (end) => `/fhir/Slot/${end}`,
  ),
  ...['../admin', '/Slot', '%53lot', 'admin', '@localhost', 'PRACTITIONER', 'Practitioner/1/x', '', '?a'].map(
    (end) => `/fhir/${end}`,
  ),
  '//fhir/Slot',
  '/fhirSlot',
  '/%66hir/Slot',
  '/Slot',
  `http://127.0.0.1:${port}/fhir/Slot`,
])('the path %s never reaches the upstream (%#)', async (path) => {
  const { status, body } = await exchange(addresses.fhir, head(`GET ${path}`));
  expect([400, 404]).toContain(status);
  expect(body.resourceType).toBe('OperationOutcome');
  expect(received).toEqual([]);
});

const begin = (response, then) =>
  response.writeHead(200, { ...FHIR, etag: 'x', 'content-encoding': 'gzip' }).write('{', then);

test.each([
  ['hangs up', (response) => response.destroy(), /broke off/],
  [
    'hangs up after its headers',
    (response) => response.socket.end('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n'),
    /broke off/,
  ],
  ['hangs up in its body', (response) => begin(response, () => response.destroy()), /broke off/],
  ['does not speak HTTP', (response) => response.socket.end('nonsense\r\n\r\n'), /broke off/],
  ['answers with an error page', (response) => response.writeHead(500).end('<html>'), /answered 500/],
  ['answers with an error of its own', (response) => response.writeHead(401, FHIR).end('{}'), /answered 401/],
  [
    'answers with a page',
    (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<html>'),
    /200 with something other/,
  ],
  [
    'compresses a page',
    (response) =>
      response
        .writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'gzip' })
        .end(gzipSync('<html>')),
    /200 with something other/,
  ],
  [
    'calls a page FHIR',
    (response) => response.writeHead(200, FHIR).end('<html>'),
    /200 with something other/,
  ],
  [
    'prints a warning first',
    (response) => response.writeHead(200, FHIR).end(`Notice: x ${BUNDLE}`),
    /200 with something other/,
  ],
  [
    'cuts its JSON short',
    (response) => response.writeHead(200, FHIR).end(BUNDLE.slice(0, -1)),
    /200 with something other/,
  ],
  ['answers with nothing', (response) => response.writeHead(200, FHIR).end(), /200 with something other/],
  ['invents a status', (response) => response.writeHead(999, FHIR).end(OUTCOME), /answered 999/],
  ['answers too much', (response) => response.end(Buffer.alloc(17 * 1024 * 1024)), /over 16 MiB/],
])('an upstream that %s gives a 502', async (_, behaviour, cause) => {
  respond = behaviour;
  const answer = await fhir('/Slot');
  expect(expectOutcome(answer, 'upstream-unavailable')).toMatch(cause);
  expect(answer.headers).not.toHaveProperty('etag');
});

test('an upstream that is down gives a 502, and provisioning goes on', async () => {
  const gateway = await startTestGateway({ fhir: { upstream: `http://127.0.0.1:${await freePort()}` } });
  expectOutcome(await gateway.fhir('/Slot'), 'upstream-unavailable');
  expect((await gateway.post(practitioner())).status).toBe(201);
});

test('by default, the wait ends before the 7 seconds of the SAS', () => {
  expect(config.fhir.upstreamTimeoutSeconds).toBe(6);
});

test('an upstream that is silent, stalls or drips gives a 504', async () => {
  const gateway = await startTestGateway({ fhir: { upstream, upstreamTimeoutSeconds: 0.3 } });
  const drip = (response) => response.destroyed || response.write(' ', () => setTimeout(drip, 20, response));
  for (const behaviour of [() => undefined, (response) => begin(response), drip]) {
    respond = behaviour;
    expectOutcome(await gateway.fhir('/Slot'), 'upstream-timeout');
  }
});
