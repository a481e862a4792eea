import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { erase } from '../../../src/domain/accounts/erase.js';
import { recordEvents } from '../../../src/domain/events/events.js';
import { sqlitePath } from '../../../src/platform/store/store.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { APP, startLogins } from '../../support/login.js';
import { dumpStore, numbered, operatorOf, failingReceiver } from '../../support/operations.js';
import { NATIONAL, practitioner } from '../../support/practitioners.js';

const FIRST = {
  national: '899900000017',
  email: 'zoe.kervella@samu.example',
  family: 'Kervella',
  given: 'Zoélie',
};
const SECOND = { ...FIRST, national: '899900000025', email: 'z.quemener@smur.example', family: 'Quéméner' };
const TRACES = [...new Set([...Object.values(FIRST), ...Object.values(SECOND), 'tech-zk-7', 'sub-zoe'])];

const eraseIn = ({ store }, erasure) => store.write((tx) => erase(tx, erasure, { time: new Date() }));

/** Someone who was refused, sent, logged in, renamed and logged in again, among other regulators. */
async function startHistory(database) {
  const receiver = await failingReceiver();
  const terms = { version: '1', url: `${APP}/cgu` };
  const world = await startLogins({ database, app: { terms, webhook: receiver.config } });
  const crowd = async (from) => {
    for (let n = from; n < from + 10; n++) await world.put(practitioner(numbered(n)));
  };
  const logIn = (browser, { email }) => {
    world.sas.user = { sub: 'sub-zoe', preferred_username: email };
    return world.logIn(browser);
  };
  await logIn(new Browser(), FIRST);
  await world.put(practitioner({ ...FIRST, given: '' }));
  const { id } = (await world.put(practitioner({ ...FIRST, technical: 'tech-zk-7' }))).body;
  await crowd(100);
  // Another account is refused her email.
  expect((await world.put(practitioner({ ...numbered(100), email: FIRST.email }))).status).toBe(422);
  await world.put(practitioner(SECOND), `${NATIONAL}|${FIRST.national}`);
  await logIn(new Browser(), FIRST);
  await logIn(new Browser(), SECOND);
  const browser = new Browser();
  await browser.submit(await logIn(browser, SECOND), { decision: 'accept' });
  await crowd(200);
  return { ...world, id, browser, receiver };
}

/** Read in this process, the files would lose its locks. So the gateway must not be used afterwards. */
function tracesOnDisk({ config }) {
  const folder = dirname(sqlitePath(config.database));
  const files = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
  return TRACES.filter((trace) => files.some((bytes) => bytes.includes(trace)));
}

test('nothing of an erased person remains in the bytes of the SQLite file or of its journal', async () => {
  const [erased, untouched] = [await startHistory('sqlite'), await startHistory('sqlite')];
  const { code, stdout } = await operatorOf(erased)('accounts', 'erase', SECOND.email, '--force');
  expect({ code, stdout }).toEqual({
    code: 0,
    stdout: expect.stringContaining(`Erased the account ${erased.id}`),
  });
  expect(readdirSync(dirname(sqlitePath(erased.config.database)))).toContain('gateway.db-wal');
  expect(tracesOnDisk(erased)).toEqual([]);
  expect(tracesOnDisk(untouched)).toEqual(TRACES);
});

describe.each(databases)('on %s', (database) => {
  test("an erasure reaches every table, ends the session, and overwrites the app's copy", async () => {
    const world = await startHistory(database);
    const name = SECOND.national;
    await expect(eraseIn(world, { name })).rejects.toThrow('add --force');
    expect((await world.auth(world.browser)).status).toBe(200);
    const others = (await world.events('account.created')).filter(({ accountId }) => accountId !== world.id);

    expect(await eraseIn(world, { name, force: true })).toMatchObject({ accountId: world.id, sessions: 1 });
    await world.store.scrub();
    const dump = await dumpStore(world.store);
    expect(TRACES.filter((trace) => JSON.stringify(dump).includes(trace))).toEqual([]);
    expect([dump.session, dump.ticket]).toEqual([[], []]);
    expect(await world.events('account.created')).toEqual(others);
    expect(dump.event.filter(({ accountId }) => accountId === world.id).map(({ type }) => type)).toEqual([
      'account.deactivated',
      'session.ended',
      'account.erased',
    ]);
    world.clock.advance(1000);
    expect((await world.auth(world.browser)).status).toBe(401);

    world.receiver.answer = () => 204;
    const heard = () => {
      world.clock.advance(1000);
      return world.receiver.accepted.filter(({ data }) => (data.id ?? data.accountId) === world.id);
    };
    await expect.poll(heard).toMatchObject([
      { type: 'account.deactivated', data: { active: false, erased: true, version: 3, nationalId: null } },
      { type: 'session.ended', data: { reason: 'account-erased' } },
    ]);
  });

  test('an email that has only refusals is erased, and no other', async () => {
    const gateway = await startTestGateway({ database });
    for (const person of [FIRST, SECOND]) await gateway.put(practitioner({ ...person, given: '' }));
    expect(await eraseIn(gateway, { name: FIRST.email.toUpperCase() })).toMatchObject({ events: 1 });
    expect(await eraseIn(gateway, { name: FIRST.email })).toMatchObject({ events: 0 });
    expect(await gateway.events()).toMatchObject([
      { type: 'provisioning.refused', data: { email: SECOND.email } },
      { type: 'account.erased', accountId: null },
    ]);
  });

  test("someone else's email, which the account was refused, keeps its own events", async () => {
    const gateway = await startTestGateway({ database });
    await gateway.put(practitioner({ ...SECOND, given: '' }));
    for (const person of [FIRST, SECOND]) await gateway.put(practitioner(person));
    await gateway.put(practitioner({ ...FIRST, email: SECOND.email }));
    await eraseIn(gateway, { name: FIRST.email, force: true });
    expect((await gateway.events('provisioning.refused')).map(({ accountId }) => accountId)).toEqual([null]);
  });

  test('a direct login with no account goes too, by its national id', async () => {
    const gateway = await startTestGateway({ database });
    await gateway.put(practitioner({ ...FIRST, active: false }));
    const time = new Date();
    await gateway.store.write(async (tx) => {
      for (const { national: person } of [FIRST, SECOND]) {
        const id = `session-${person.slice(-2)}`;
        const session = { id, cookieHash: id, browserHash: id, provider: 'psc', subject: 'a', payload: '' };
        await tx.session.create({ data: { ...session, createdAt: time, lastSeenAt: time } });
        await recordEvents(
          tx,
          { time },
          { type: 'login.succeeded', sessionId: id, person, data: { person } },
        );
      }
    });
    await eraseIn(gateway, { name: FIRST.email });
    const dump = await dumpStore(gateway.store);
    expect(dump.session.map(({ id }) => id)).toEqual(['session-25']);
    expect(JSON.stringify(dump)).not.toContain(FIRST.national);
  });
});
