import { expect, test } from 'vitest';
import { runChecks } from '../../../../src/tools/qa/check/run.js';
import { organisationSubject } from '../../../../src/platform/pki/development.js';
import { connectionTo, otherIdentity, refusal, startReceiver } from '../../../support/receiver.js';
import { freePort } from '../../../support/scratch.js';

const badIdentities = [
  await otherIdentity('foreign', { issuer: undefined }),
  await otherIdentity('other-cn', { subject: organisationSubject({ cn: 'other', ou: '1' }) }),
];

const idsWith = (results, wanted) => results.filter(({ outcome }) => outcome === wanted).map(({ id }) => id);
const valid = (call) => call.admitted && call.faults.length === 0;
const onSuccess = (alter) => ({
  after: (answer, call) => answer.status < 300 && { ...answer, ...alter(answer, call) },
});
const on400 = (replacement) => ({ after: ({ status }) => status === 400 && replacement });
const on403 = (replacement) => ({ after: ({ status }) => status === 403 && replacement });
const overlooking = (fault, method) => ({
  overlooks: (found, call) => found === fault && call.method === method,
});
const refusing = (when) => ({ before: (call) => valid(call) && when(call) && refusal(422) });
const changes = (read) => (call) => call.found && call.body.active && read(call.found) !== read(call.body);
const oldTls = (minVersion) => ({ tls: { minVersion, ciphers: 'ALL:@SECLEVEL=0' } });
const STRANGERS = ['no-certificate', 'bad-certificate-1', 'bad-certificate-2'];

test.each([
  ['is right', {}],
  ['answers with no body', onSuccess(() => ({ body: '' }))],
  [
    'gives a relative, versioned Location',
    onSuccess(({ body }, { number }) => ({
      headers: { location: `Practitioner/${body.id}/_history/${number}` },
    })),
  ],
  ['refuses with 500, as the specification allows', on400(refusal(500))],
])('a receiver that %s passes, and keeps no active account', async (_, options) => {
  const receiver = await startReceiver(options);
  const results = await runChecks(receiver.connection, { badIdentities });
  expect(results.filter(({ outcome }) => outcome !== 'passed')).toEqual([]);
  expect(results).toHaveLength(25);
  expect(receiver.active()).toEqual([]);
});

test.each([
  [
    'answers 200 to a creation',
    onSuccess((_, { method }) => method === 'POST' && { status: 200 }),
    ['1', '2', '3'],
  ],
  ['makes a second account on a repeated POST', { duplicates: true }, ['3', 'cleanup']],
  ['creates with no identifier', overlooking('identifier', 'POST'), ['4', 'cleanup']],
  ...['name', 'telecom', 'active'].map((field) => [
    `creates with no ${field}`,
    overlooking(field, 'POST'),
    ['4'],
  ]),
  ...['family', 'email', 'phone', 'type'].map((field) => [
    `overlooks a wrong ${field}`,
    overlooking(field, 'POST'),
    ['5'],
  ]),
  [
    'cannot reactivate',
    refusing(
      ({ found, body }) =>
        found?.active === false &&
        body.active &&
        found.id === 'a0' &&
        found.telecom[0].value === body.telecom[0].value,
    ),
    ['7'],
  ],
  [
    'cannot match a criterion under the other system',
    refusing(
      ({ found, criterion }) => found && criterion && !criterion.startsWith(found.identifier[0].system),
    ),
    ['10'],
  ],
  [
    'refuses a hyphen in a given name',
    refusing(({ body }) => body.active && body.name[0].given[0].includes('-')),
    ['12'],
    ['13'],
  ],
  ['cannot change a family name', refusing(changes(({ name }) => name[0].family)), ['11', '12'], ['13']],
  ['updates with no name', { overlooks: (fault, { found }) => fault === 'name' && found }, ['13']],
  [
    'creates by PUT with no name',
    { overlooks: (fault, { found, criterion }) => fault === 'name' && criterion && !found },
    ['14'],
  ],
  [
    'answers 404 to a PUT on an unknown id',
    { before: ({ criterion, found }) => criterion && !found && refusal(404) },
    ['15', '16'],
    ['14'],
  ],
  [
    'cannot replace a technical id by a national id',
    refusing(
      ({ criterion, body }) => criterion?.includes('213.3.6|') && body.identifier[0].system.endsWith('4.2.1'),
    ),
    ['16'],
  ],
  ['leaves a reused id on the withdrawn account too', { sharesIds: true }, ['cleanup']],
  ['cannot withdraw', refusing(({ body }) => !body.active), ['6', '16', 'cleanup']],
  // The later changes then aim at a national id that it does not know, and make a second account.
  ['cannot change an email', refusing(changes(({ telecom }) => telecom[0].value)), ['8', '9', 'update']],
  ['gives no Location', onSuccess(() => ({ headers: {} })), ['location']],
  [
    'gives a Location with no id',
    onSuccess(() => ({ headers: { location: '/Practitioner/' } })),
    ['location'],
  ],
  ['answers 201 to an update', onSuccess(() => ({ status: 201 })), ['update']],
  [
    'names another account on each update',
    onSuccess((_, { number }) => ({ headers: { location: `/Practitioner/${number}` } })),
    ['update', 'cleanup'],
  ],
  ['ignores withdrawals', { change: (_, { body }) => ({ ...body, active: true }) }, ['update', 'cleanup']],
  ['refuses with a web page', on400({ status: 400, body: '<h1>Bad request</h1>' }), ['outcome']],
  ['refuses with the severity fatal', on400(refusal(400, { severity: 'fatal' })), ['outcome']],
  ['refuses with the code required', on400(refusal(400, { code: 'required' })), ['outcome']],
  [
    'refuses with no details.text',
    on400(refusal(400, { details: undefined, diagnostics: 'No.' })),
    ['outcome'],
  ],
  ['refuses with 200', on400(refusal(200)), ['4', '5', '13', '14', 'location', 'cleanup']],
  ['speaks only TLS 1.3', { tls: { minVersion: 'TLSv1.3' } }, ['tls-1.2']],
  ['accepts TLS 1.0', oldTls('TLSv1'), ['old-tls']],
  ['accepts TLS 1.1', oldTls('TLSv1.1'), ['old-tls']],
  ['lets anyone in', { admits: () => true }, STRANGERS],
  [
    'checks the issuer but not the CN',
    { admits: (socket) => socket.authorized && !!socket.getPeerCertificate().subject },
    ['bad-certificate-2'],
  ],
  [
    'checks the CN but not the issuer',
    { admits: (socket) => /^sas/.test(socket.getPeerCertificate().subject?.CN) },
    ['bad-certificate-1'],
  ],
  ['refuses strangers in the handshake', { tls: { rejectUnauthorized: true } }, STRANGERS.slice(0, 2)],
  ['refuses strangers with a web page', on403({ status: 403, body: 'Forbidden' }), STRANGERS],
  ['refuses strangers with 400', on403(refusal(400)), STRANGERS],
])('a receiver that %s fails just the checks about that', async (_, options, failed, inconclusive = []) => {
  const receiver = await startReceiver(options);
  const results = await runChecks(receiver.connection, { badIdentities });
  expect(idsWith(results, 'failed')).toEqual(failed);
  expect(idsWith(results, 'inconclusive')).toEqual(inconclusive);
  if (!failed.includes('cleanup')) expect(receiver.active()).toEqual([]);
});

test.each([400, 403, 404, 500, 503])(
  'a receiver that answers %i to everything passes no check of a refusal',
  async (status) => {
    const { connection } = await startReceiver({ before: () => refusal(status) });
    const results = await runChecks(connection, { badIdentities });
    // The handshakes are real. After a 5xx an account may exist, and cannot be withdrawn.
    expect(idsWith(results, 'passed')).toEqual(['tls-1.2', 'old-tls', ...(status < 500 ? ['cleanup'] : [])]);
  },
);

test('a receiver that starts to refuse everything passes no later check of a refusal', async () => {
  const { connection } = await startReceiver({ before: ({ number }) => number > 4 && refusal(400) });
  const results = await runChecks(connection);
  expect(idsWith(results, 'inconclusive')).toEqual(['4', '5', '13', '14', 'update', 'no-certificate']);
});

test('a receiver that is down passes nothing, and has nothing to withdraw', async () => {
  const results = await runChecks(connectionTo(`https://127.0.0.1:${await freePort()}/fhir`));
  expect(idsWith(results, 'passed')).toEqual(['cleanup']);
  expect(results[0].problems[0].text).toContain('nothing listens there');
});

test('a receiver that cuts every connection passes nothing', async () => {
  const { connection, calls } = await startReceiver({ before: () => 'cut' });
  expect(idsWith(await runChecks(connection), 'passed')).toEqual([]);
  // Three requests, then three withdrawals, tried twice.
  expect(calls).toHaveLength(9);
});
