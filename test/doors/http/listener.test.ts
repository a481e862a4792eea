import { once } from 'node:events';
import net from 'node:net';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { NATIONAL, practitioner } from '../../support/practitioners.js';
import { connect, exchange, head } from '../../support/sockets.js';
import { FAQ_WITHDRAWAL } from '../../support/specification.js';

const POST = 'POST /fhir/Practitioner';
const MIB = 1024 * 1024;
const json = JSON.stringify(practitioner({ given: 'Helene' }));
const chunked = head(POST, { 'transfer-encoding': 'chunked' });
const withBody = (headers, body = json) => head(POST, { 'content-length': body.length, ...headers }) + body;

async function expectNoServerError({ api, logs, fhir }) {
  expect((await fhir('/metadata')).status).toBe(200);
  const { text } = await api('/metrics');
  expect(text).toContain('status="200"');
  expect(text).not.toMatch(/status="5/);
  expect(logs.filter((line) => line.includes('"level":"error"'))).toEqual([]);
}

describe('on a raw socket', async () => {
  const gateway = await startTestGateway();
  const origin = gateway.addresses.fhir;

  test.each([
    ['what is not HTTP', '\x00\xff\x16 nonsense\r\n\r\n', 'request-malformed'],
    ["HTTP/2's preface", 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n', 'request-malformed'],
    ['an unknown version', 'GET /fhir/metadata HTTP/7.3\r\n\r\n', 'request-malformed'],
    ['an unknown method', head('FETCH /fhir/Practitioner'), 'request-malformed'],
    ['a WebDAV method', head('PROPFIND /fhir/Practitioner'), 'not-found'],
    ['TRACE', head('TRACE /fhir/Practitioner'), 'method-not-allowed'],
    ['CONNECT', head(`CONNECT ${new URL(origin).host}`), 'method-not-allowed'],
    ['OPTIONS *', head('OPTIONS *'), 'not-found'],
    ['a NUL in the URL', head('GET /fhir/\0'), 'request-malformed'],
    ['a NUL in a header', head('GET /fhir/metadata', { prefer: 'a\0' }), 'request-malformed'],
    ['a bad escape in the path', head('GET /fhir/Practitioner/%zz'), 'request-malformed'],
    ['a surrogate in the path', head('GET /fhir/Practitioner/%ED%A0%80'), 'request-malformed'],
    ['a surrogate in the query', head('GET /fhir/Practitioner?email=%ED%A0%80'), 'request-malformed'],
    ['Latin-1 in the query', head('GET /fhir/Practitioner?email=\xe9'), 'request-malformed'],
    ['a long id', head(`GET /fhir/Practitioner/${'a'.repeat(5000)}`), 'not-found'],
    ['a huge URL', head(`GET /fhir/${'a'.repeat(20_000)}`), 'headers-too-large'],
    ['a huge header', head('GET /fhir/metadata', { cookie: 'a'.repeat(20_000) }), 'headers-too-large'],
    ['a negative length', head(POST, { 'content-length': -1 }), 'request-malformed'],
    ['a length and chunks', withBody({ 'transfer-encoding': 'chunked' }), 'request-malformed'],
    ['a bad chunk', `${chunked}zz\r\n`, 'request-malformed'],
    ['a huge announced length', head(POST, { 'content-length': 1e15 }), 'body-too-large'],
    ['a malformed media type', withBody({ 'content-type': ';;' }), 'media-type-unsupported'],
    ...['constructor', '__proto__', 'base-64'].map((charset) => [
      `the charset ${charset}`,
      withBody({ 'content-type': `application/json; charset=${charset}` }),
      'media-type-unsupported',
    ]),
  ])('%s gets an OperationOutcome', async (_, bytes, code) => {
    expectOutcome(await exchange(origin, bytes), code);
  });

  test("the FAQ's space, sent raw, gets an answer that says how to write it", async () => {
    const answer = await exchange(origin, head(`PUT /fhir/Practitioner?${FAQ_WITHDRAWAL.query}`));
    expect(expectOutcome(answer, 'request-malformed')).toContain('A space in a URL is written %20');
  });

  test.each([
    ['an unknown Expect', withBody({ expect: 'miracles' })],
    ['Expect: 100-continue', withBody({ expect: '100-continue' })],
    ['an offer to upgrade', withBody({ connection: 'close, upgrade', upgrade: 'h2c' })],
    ['HTTP/1.0 and no Host', `${POST} HTTP/1.0\r\nContent-Length: ${json.length}\r\n\r\n${json}`],
  ])('a request with %s is served', async (_, bytes) => {
    expect((await exchange(origin, bytes)).body.resourceType).toBe('Practitioner');
  });

  const large = 'a'.repeat(8 * MIB);
  test.each([
    ['body', () => withBody({}, large), {}, 'body-too-large'],
    ['chunk', () => `${chunked}800000\r\n${large}\r\n0\r\n\r\n`, {}, 'body-too-large'],
    ['header', () => head(POST, { cookie: large }), {}, 'headers-too-large'],
    ['body and no certificate', () => withBody({}, large), { cert: undefined }, 'certificate-missing'],
  ])(
    'a client that sends all of a large %s before it reads gets its answer, not a reset',
    async (_, bytes, tls, code) => {
      const connection = await connect(origin, tls);
      connection.socket.pause().write(bytes(), () => connection.socket.resume());
      const [answer] = await connection.closed;
      expect(connection.error).toBeUndefined();
      expectOutcome(answer, code);
    },
  );

  test('garbage after a write does not take the place of its answer', async () => {
    const connection = await connect(origin);
    connection.write(`${withBody({ connection: 'keep-alive' })}garbage\r\n\r\n`);
    const [first, second] = await connection.closed;
    expect(first.body.resourceType).toBe('Practitioner');
    expectOutcome(second, 'request-malformed');
  });

  test('a URL that cannot be routed is logged like any request', async () => {
    const { body } = await exchange(origin, head('GET /fhir/%'));
    await expect.poll(() => gateway.logs.join('')).toContain(body.id);
  });

  test('an aborted upload makes no account', async () => {
    const before = await gateway.accounts();
    const body = JSON.stringify(practitioner({ technical: 'aborted', email: 'x@samu.example', given: 'X' }));
    const { socket, write } = await connect(origin);
    write(head(POST, { 'content-length': body.length + 1, expect: '100-continue' }));
    await once(socket, 'data');
    socket.write(body, () => socket.destroy());
    await expect
      .poll(async () => (await gateway.events('provisioning.refused')).at(-1)?.data.reason)
      .toMatch(/closed before/);
    expect(await gateway.accounts()).toEqual(before);
  });

  test('mangled bytes get a success or an OperationOutcome', async () => {
    const valid = Buffer.from(withBody({ 'content-type': 'application/json', 'if-none-exist': 'email=a@b' }));
    const edits = fc.array(fc.tuple(fc.nat(valid.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(edits, async (changes) => {
      const bytes = Buffer.from(valid);
      for (const [index, byte] of changes) bytes[index] = byte;
      const connection = await connect(origin);
      // A request that now waits for more bytes, or keeps its connection, is ended by what follows.
      connection.write(Buffer.concat([bytes, Buffer.alloc(1000, '\0')]));
      const [{ status, body }] = await connection.closed;
      expect(status).toBeLessThan(500);
      expect(body.resourceType).toBe(status < 300 ? 'Practitioner' : 'OperationOutcome');
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('none of this, nor plain HTTP on the TLS port, counts as a server error', async () => {
    const plain = net.connect(Number(new URL(origin).port), '127.0.0.1').on('error', () => undefined);
    await new Promise((resolve) => plain.end(head('GET /fhir/metadata')).resume().on('close', resolve));
    await expectNoServerError(gateway);
  });
});

test.each(databases)('no fuzzed field or parameter gives a server error on %s', async (database) => {
  const gateway = await startTestGateway({ database });
  const unit = fc.constantFrom(...'a1@ |,\\%"é\0\n\u0301😀', '\ud800', '\udc00');
  const text = fc.string({ unit, maxLength: 6 });
  const pathsIn = (value, path = []) =>
    typeof value === 'object'
      ? Object.entries(value).flatMap(([key, item]) => [[...path, key], ...pathsIn(item, [...path, key])])
      : [];
  const fields = fc.constantFrom(...pathsIn(practitioner()));
  const values = fc.oneof(
    text,
    text.map((local) => `${local}@samu.example`),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const parameter = fc.constantFrom(
    'identifier=',
    `identifier=${NATIONAL}|`,
    'email=',
    '_after=',
    '_count=',
    '',
  );
  const statuses = new Set();

  const property = fc.asyncProperty(fields, values, parameter, text, async (path, value, name, written) => {
    const body = practitioner();
    path.slice(0, -1).reduce((parent, key) => parent[key], body)[path.at(-1)] = value;
    const query = `/Practitioner?${name}${encodeURIComponent(written.toWellFormed())}`;
    const answers = [gateway.post(body), gateway.fhir(query), gateway.fhir(query, { method: 'PUT', body })];
    for (const answer of await Promise.all(answers)) {
      statuses.add(answer.status);
      expect(answer.status).toBeLessThan(500);
      if (answer.status >= 400) expectOutcome(answer, answer.body.issue[0].details.coding[0].code);
    }
  });
  await fc.assert(property, { seed: 2, numRuns: 100 });
  expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 400]));
  await expectNoServerError(gateway);
});

test('slow clients are timed out, at whichever step they stall', async () => {
  const gateway = await startTestGateway({ requestTimeoutSeconds: 2 });
  const origin = gateway.addresses.fhir;
  const noHandshake = once(net.connect(Number(new URL(origin).port), '127.0.0.1').resume(), 'close');
  const stalled = ['', `${POST} HTTP/1.1\r\n`, withBody({}).slice(0, -1)].map((bytes) =>
    exchange(origin, bytes),
  );
  const dripping = await connect(origin);
  dripping.write(head(POST, { 'content-length': 100_000 }));
  const drip = setInterval(() => dripping.socket.writable && dripping.write(' '), 50);
  const dripped = dripping.closed.then(([answer]) => answer).finally(() => clearInterval(drip));

  for (const answer of await Promise.all([...stalled, dripped])) expectOutcome(answer, 'request-timeout');
  await noHandshake;
  await expectNoServerError(gateway);
});

test('logs name the route and the request, and no person', async () => {
  const { post, put, fhir, logs, store } = await startTestGateway();
  const who = { national: 'private1', email: 'private@samu.example', family: 'Private', given: 'Private' };
  const answers = [
    await post(practitioner(who)),
    await put(practitioner({ ...who, national: 'private2' })),
    await post('{"family": Private}'),
    await fhir('/Practitioner?email=private@samu.example'),
    await fhir('/Practitioner/private'),
    await fhir('/private/%'),
  ];
  // The database's complaint quotes the row.
  const trigger = `CREATE TRIGGER no BEFORE UPDATE ON "Account" BEGIN SELECT RAISE(FAIL, 'private'); END`;
  await store.write((tx) => tx.$executeRawUnsafe(trigger));
  const failed = await put(practitioner({ ...who, active: false }));
  expectOutcome(failed, 'database-unavailable');
  expect(failed.headers['retry-after']).toBe('5');

  const logged = () => logs.map((line) => JSON.parse(line)).filter(({ msg }) => msg === 'request');
  await expect
    .poll(() => logged().map(({ requestId }) => requestId))
    .toEqual([...answers, failed].map(({ headers }) => headers['x-request-id']));
  expect(logged()[1]).toMatchObject({ route: '/fhir/Practitioner', status: 422, code: 'email-in-use' });
  expect(logs.join('')).not.toMatch(/private/i);
});
