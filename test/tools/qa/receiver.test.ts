import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { expect, test } from 'vitest';
import { issue, organisationSubject } from '../../../src/platform/pki/development.js';
import { summarize } from '../../../src/tools/qa/exchange.js';
import { connectReceiver } from '../../../src/tools/qa/receiver.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { practitioner } from '../../support/practitioners.js';
import { connectionTo, serveTls } from '../../support/receiver.js';
import { freePort, later, serve } from '../../support/scratch.js';

async function open(connection) {
  const receiver = await connectReceiver(connection);
  later(() => receiver.close());
  return receiver;
}

test('a PUT finds its account whatever characters the identifier holds', async () => {
  const gateway = await startTestGateway();
  const receiver = await open(connectionTo(`${gateway.addresses.fhir}/fhir/`));
  for (const [index, value] of ['0123/45', 'a|b,c$d\\e', 'a+b c&d=e#f?%41', "é'😀"].entries()) {
    const email = `${index}@samu.example`;
    const created = await receiver.post(practitioner({ national: value, email }));
    // Another id and email in the body: only the criterion can find the account.
    const body = practitioner({ national: `new-${index}`, email: `new-${email}` });
    const { answer } = await receiver.put(body, { kind: 'nationalId', value });
    expect([answer.status, answer.headers.location], value).toEqual([200, created.answer.headers.location]);
  }
});

test.each([
  [201, ''],
  [200, 'null'],
  [200, 'OK'],
  [302, ''],
  [401, ''],
  [422, '{ "resourceType": "OperationOutcome" }'],
  [502, '<h1>Échec</h1>'],
])('the answer %i %j comes back whole, with the request as it was sent', async (status, body) => {
  const seen = [];
  const connection = await serveTls(({ headers }, response, text) => {
    seen.push({ headers, body: text });
    response.writeHead(status, { location: '/elsewhere', 'x-twice': ['a', 'b'] }).end(body);
  });
  const { request, answer } = await (await open(connection)).post('{ "as": "typed", "as": 1.0 }');
  expect(answer).toMatchObject({ status, body, headers: { location: '/elsewhere', 'x-twice': 'a, b' } });
  expect(request).toMatchObject({
    method: 'POST',
    url: `${connection.url}/Practitioner`,
    body: '{ "as": "typed", "as": 1.0 }',
  });
  expect(seen).toMatchObject([{ headers: request.headers, body: request.body }]);
});

const answer = (_request, response) => response.end();

async function withServerCertificate(request) {
  const subject = organisationSubject({ cn: 'other.example', ou: '1' });
  const { cert, key } = await issue({ subject, use: 'server', issuer: pki.intermediate, ...request });
  return serveTls(answer, { cert, key });
}

test.each([
  [
    'a closed port',
    async () => connectionTo(`https://127.0.0.1:${await freePort()}`),
    /ECONNREFUSED.*Start the receiver/,
  ],
  ['an unknown CA', async () => ({ ...(await serveTls(answer)), ca: undefined }), /not trusted.*--ca/],
  [
    'an expired certificate',
    () => withServerCertificate({ notBefore: new Date(0), notAfter: new Date(1000) }),
    /out of date/,
  ],
  [
    'plain HTTP',
    async () => connectionTo(`https://127.0.0.1:${await serve(createServer())}`),
    /does not speak TLS/,
  ],
  [
    'old TLS',
    () => serveTls(answer, { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'ALL:@SECLEVEL=0' }),
    /no TLS 1.2/,
  ],
  [
    'a refused handshake',
    async () => ({ ...(await serveTls(answer, { rejectUnauthorized: true })), identity: undefined }),
    /--cert/,
  ],
  ['a cut connection', () => serveTls(({ socket }) => socket.destroy()), /cut the connection/],
  ['silence', async () => ({ ...(await serveTls(() => {})), timeoutSeconds: 0.2 }), /--timeout/],
  [
    'an answer that never ends',
    async () => ({ ...(await serveTls((_, response) => response.write('{'))), timeoutSeconds: 0.2 }),
    /--timeout/,
  ],
  ['a huge answer', () => serveTls((_, response) => response.end(Buffer.alloc(5_000_000))), /far too long/],
])('%s is reported with its cause and fix', async (_, start, advice) => {
  const exchange = await (await open(await start())).post(practitioner());
  expect(exchange.answer).toBeUndefined();
  expect(summarize(exchange)).toMatch(advice);
});

test('a handshake that never ends times out, as a request that was not sent', async () => {
  const server = createTcpServer((socket) => socket.on('error', () => {}).resume());
  const port = await serve(Object.assign(server, { closeAllConnections() {} }));
  const receiver = await open({ ...connectionTo(`https://127.0.0.1:${port}`), timeoutSeconds: 0.2 });
  const { failure } = await receiver.post(practitioner());
  expect(failure).toEqual({ kind: 'unreachable', text: expect.stringContaining('out of reach') });
});
