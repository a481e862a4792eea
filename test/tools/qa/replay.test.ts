import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../../src/platform/package.js';
import { connectReceiver } from '../../../src/tools/qa/receiver.js';
import { replay } from '../../../src/tools/qa/replay.js';
import { agenda, searched } from '../../support/agendas.js';
import { startTestGateway } from '../../support/gateway.js';
import { NATIONAL, practitioner, TECHNICAL } from '../../support/practitioners.js';
import { connectionTo, serveTls } from '../../support/receiver.js';
import { freePort, later, scratchFolder } from '../../support/scratch.js';

async function replayTo(connection, paths, options = {}) {
  const receiver = await connectReceiver(connection);
  later(() => receiver.close());
  return replay(receiver, paths, options);
}

function saved(content) {
  const file = join(scratchFolder(), 'fixture.json');
  writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  return [file];
}

async function requestsFor(content, options = {}) {
  const seen = [];
  const connection = await serveTls(({ method, url }, response, body) => {
    seen.push({ method, criterion: new URL(url, connection.url).searchParams.get('identifier'), body });
    response.end();
  });
  await replayTo(connection, saved(content), options);
  return seen;
}

test('the example fixtures do what their names say, and each result is reported as it comes', async () => {
  const gateway = await startTestGateway();
  const reported = [];
  const results = await replayTo(
    connectionTo(`${gateway.addresses.fhir}/fhir`),
    [packagePath('examples/fixtures')],
    {
      onResult: (result, total) => reported.push([result, total]),
    },
  );
  expect(results.map(({ exchange }) => exchange.answer.status)).toEqual([201, 201, 200, 200, 201, 200, 400]);
  expect(reported).toEqual(results.map((result) => [result, 7]));
  expect(results.at(-1)).toMatchObject({ outcome: 'refused', text: expect.stringContaining('telecom') });
  expect(await gateway.accounts()).toMatchObject([
    { givenName: 'Maëlle', active: true, version: 1 },
    { familyName: 'Benhaïm', active: true, nationalId: '899700000029', version: 2 },
    { givenName: 'Léon', active: false },
  ]);
});

test("a PUT is aimed at the entry's criterion, else the technical id, else the national id", async () => {
  const both = practitioner({ national: 'N', technical: 'T' });
  const entry = [
    { resource: both, request: { method: 'PUT', url: `Practitioner?identifier=${NATIONAL}|é#1%2F2` } },
    { resource: both, request: { method: 'PUT', url: 'Practitioner/1' } },
    { resource: practitioner({ national: 'N' }) },
    { resource: { resourceType: 'Practitioner', identifiant: { system: NATIONAL, value: ' F ' } } },
  ];
  const seen = await requestsFor({ resourceType: 'Bundle', entry });
  expect(seen.map(({ method, criterion }) => `${method} ${criterion}`)).toEqual(
    [`${NATIONAL}|é#1/2`, `${TECHNICAL}|T`, `${NATIONAL}|N`, `${NATIONAL}|F`].map(
      (criterion) => `PUT ${criterion}`,
    ),
  );
  expect(await requestsFor(both, { method: 'post' })).toMatchObject([{ method: 'POST', criterion: null }]);
});

test('an invalid resource is sent exactly as written, by POST if it has no identifier', async () => {
  const odd = '{ "resourceType": "Practitioner", "active": true, "active": 12345678901234567890.0 }';
  const huge = JSON.stringify({ resourceType: 'Patient', text: 'x'.repeat(300_000) });
  expect(await requestsFor(`[${odd}, {}, ${huge}]`)).toEqual(
    [odd, '{}', huge].map((body) => ({ method: 'POST', criterion: null, body })),
  );
});

test('a JSON file that is no resource, and so may hold secrets, is not sent', async () => {
  expect(await requestsFor({ api: { token: 'secret' } })).toEqual([]);
});

test('the run stops at once if the receiver is out of reach, and after three lost answers in a row', async () => {
  const six = saved(Array(6).fill(practitioner()));
  const outcomes = async (connection) =>
    (await replayTo(connection, six)).map(({ outcome }) => outcome).join(' ');
  expect(await outcomes(connectionTo(`https://127.0.0.1:${await freePort()}`))).toBe(
    'unanswered unsent unsent unsent unsent unsent',
  );
  let count = 0;
  const flaky = await serveTls(({ socket }, response) => (++count === 2 ? response.end() : socket.destroy()));
  expect(await outcomes(flaky)).toBe('unanswered accepted unanswered unanswered unanswered unsent');
});

test("slots are not sent, nor are their bundle's doctors", async () => {
  const others = [searched([agenda()]).bundle, { agendas: [agenda()] }];
  const seen = await requestsFor([...others, practitioner()]);
  expect(seen.map(({ body }) => JSON.parse(body))).toEqual([practitioner()]);
});
