import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { DAY } from '../../../../src/platform/clock.js';
import { DEVELOPMENT_CLIENT, organisationSubject } from '../../../../src/platform/pki/development.js';
import { offer } from '../../../../src/tools/qa/check/handshake.js';
import { runChecks } from '../../../../src/tools/qa/check/run.js';
import { databases } from '../../../support/databases.js';
import { startTestGateway } from '../../../support/gateway.js';
import { practitioner } from '../../../support/practitioners.js';
import { connectionTo, otherIdentity, refusal, startReceiver } from '../../../support/receiver.js';
import { freePort, serve } from '../../../support/scratch.js';

const notPassed = (results) => results.filter(({ outcome }) => outcome !== 'passed');
const leftovers = (results) => results.at(-1).problems.map(({ text }) => text);

test.each(databases)(
  'the gateway passes twice on %s, and only its own account stays active',
  async (database) => {
    const gateway = await startTestGateway({ database, fhir: { duplicateCreate: 'reject' } });
    const { body: own } = await gateway.post(practitioner());
    const badIdentities = [
      await otherIdentity('expired', {
        notBefore: new Date(Date.now() - 2 * DAY),
        notAfter: new Date(Date.now() - DAY),
      }),
      await otherIdentity('foreign', { issuer: undefined }),
      await otherIdentity('other-ou', { subject: organisationSubject({ ...DEVELOPMENT_CLIENT, ou: '1' }) }),
    ];
    const connection = connectionTo(`${gateway.addresses.fhir}/fhir`);
    expect(notPassed(await runChecks(connection, { badIdentities }))).toEqual([]);
    expect(notPassed(await runChecks(connection))).toMatchObject([
      { id: 'bad-certificate', outcome: 'skipped' },
    ]);
    expect((await gateway.accounts()).filter(({ active }) => active)).toMatchObject([
      { id: own.id, version: 1 },
    ]);
  },
);

// Requests 15 to 21 change an account, and 33 to 35 hand its identifier to another.
test.each([1, 3, 9, 15, 16, 17, 18, 19, 21, 27, 33, 34, 35])(
  'a run interrupted at request %i leaves no account active',
  async (stopAt) => {
    const stop = new AbortController();
    const receiver = await startReceiver({ before: ({ number }) => number === stopAt && stop.abort() });
    const results = await runChecks(receiver.connection, { interrupt: stop.signal });
    expect(receiver.active()).toEqual([]);
    expect(leftovers(results)).toEqual([]);
    expect(results.find(({ id }) => id === 'no-certificate').problems[0].text).toBe('Not run: interrupted.');
  },
);

test.each([
  ['is lost', 'cut'],
  ['is a 500', refusal(500)],
  ['is a redirect', { status: 303, body: '' }],
])('an account is withdrawn though the answer to its creation %s', async (_, answer) => {
  const receiver = await startReceiver({ after: (_answer, { number }) => number === 2 && answer });
  const results = await runChecks(receiver.connection);
  expect(results[1].outcome).toBe('failed');
  expect(receiver.active()).toEqual([]);
});

test('an account is withdrawn though the receiver only pretended to change its identifier', async () => {
  const receiver = await startReceiver({ change: ({ identifier }, { body }) => ({ ...body, identifier }) });
  const results = await runChecks(receiver.connection);
  expect(results.filter(({ outcome }) => outcome === 'failed').map(({ id }) => id)).toEqual(['update']);
  expect(receiver.active()).toEqual([]);
});

test('a withdrawal that fails once is tried again', async () => {
  const stop = new AbortController();
  const receiver = await startReceiver({
    before: ({ number }) => (number === 1 ? stop.abort() : number === 2 && refusal(503)),
  });
  expect(leftovers(await runChecks(receiver.connection, { interrupt: stop.signal }))).toEqual([]);
  expect(receiver.accounts).toMatchObject([{ active: false }]);
});

test('each account that cannot be withdrawn is named', async () => {
  const receiver = await startReceiver({ before: ({ number }) => number > 12 && 'cut' });
  const texts = leftovers(await runChecks(receiver.connection));
  expect(receiver.active()).toHaveLength(4);
  for (const { identifier, telecom } of receiver.active()) {
    expect(texts.find((text) => text.includes(identifier[0].value))).toContain(telecom[0].value);
  }
});

test('giving up the withdrawals ends a request that hangs, and still names the account', async () => {
  const [stop, giveUp] = [new AbortController(), new AbortController()];
  const receiver = await startReceiver({
    before: ({ number }) => (number === 1 ? stop.abort() : new Promise(() => giveUp.abort())),
  });
  const results = await runChecks(receiver.connection, { interrupt: stop.signal, abandon: giveUp.signal });
  expect(leftovers(results)).toEqual([expect.stringContaining(receiver.accounts[0].identifier[0].value)]);
});

test('a bad certificate that cannot be read stops the run before its first request', async () => {
  const { connection, calls } = await startReceiver();
  const badIdentities = [{ cert: 'absent.pem', key: 'absent.key' }];
  await expect(runChecks(connection, { badIdentities })).rejects.toThrow('absent.pem');
  expect(calls).toEqual([]);
});

test('only an answer to the offer counts as the refusal of a TLS version', async () => {
  const { connection } = await startReceiver();
  expect(await offer(connection, 'TLSv1')).toEqual({
    outcome: 'refused',
    detail: expect.stringContaining('PROTOCOL_VERSION'),
  });
  for (const port of [await freePort(), await serve(createServer())]) {
    expect((await offer(connectionTo(`https://127.0.0.1:${port}`), 'TLSv1')).outcome).toBe('unknown');
  }
});
