import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { erase } from '../../../src/domain/accounts/erase.js';
import { importAccounts } from '../../../src/domain/accounts/import/import.js';
import { provision } from '../../../src/domain/accounts/provision.js';
import { searchAccounts } from '../../../src/domain/accounts/search.js';
import { resume, suspend } from '../../../src/domain/accounts/suspension.js';
import { unlink } from '../../../src/domain/accounts/unlink.js';
import { presentEvent, recordEvents } from '../../../src/domain/events/events.js';
import { WEBHOOKS } from '../../../src/domain/outbox/destination.js';
import { enqueue } from '../../../src/domain/outbox/outbox.js';
import { carryOver } from '../../../src/domain/restore/carry-over.js';
import { readExportedEvents } from '../../../src/domain/restore/exported-events.js';
import { sequelOf, sequelOfRestore } from '../../../src/domain/restore/sequel.js';
import { backUp } from '../../../src/platform/store/backup.js';
import { restore } from '../../../src/platform/store/restore.js';
import { openStore, sqlitePath } from '../../../src/platform/store/store.js';
import { databases, newDatabase } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { dumpStore, numbered, operatorOf } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';
import { later } from '../../support/scratch.js';
import { webhookReceiver } from '../../support/webhook-receiver.js';

let tick = 1e12;
const now = () => ({ time: new Date((tick += 1000)) });

async function open(database) {
  const store = await openStore(database);
  later(() => store.close());
  async function put(name, change = {}) {
    const names = { email: `${name}@samu.example`, familyName: 'Martin', givenName: name };
    const body = { ...names, nationalId: name, technicalId: null, active: true, ...change };
    const criterion = { kind: 'nationalId', value: name };
    return (await provision(store, { environment: 'sas', body, criterion, duplicateCreate: 'replay' }, now()))
      .account;
  }
  const events = async () => (await dumpStore(store)).event.map(presentEvent);
  const state = async () =>
    (await dumpStore(store)).account
      .map(
        (a) =>
          `${a.givenName} ${a.nationalId} ${a.email.split('@')[0]} ${a.active ? 'in' : 'out'} v${a.version}`,
      )
      .sort();
  return {
    store,
    put,
    events,
    state,
    erase: (name, environment?) => store.write((tx) => erase(tx, { name, environment, force: true }, now())),
  };
}

describe.each(databases)('on %s', (kind) => {
  /** A store with these accounts, and a way to get it back as it is now. */
  async function backedUp(...names) {
    const live = await open(await newDatabase(kind));
    for (const name of names) await live.put(name);
    await live.store.write((tx) => tx.account.updateMany({ data: { subjects: '{"sas":"pinned"}' } }));
    const { account, event } = await dumpStore(live.store);
    const back = await open(await newDatabase(kind));
    await back.store.write(async (tx) => {
      await tx.account.createMany({ data: account });
      await tx.event.createMany({ data: event });
    });
    const carry = async (options?, whole = true) =>
      carryOver(back.store, sequelOf(await live.events(), whole), now(), options);
    return { live, back, carry };
  }

  test.each([false, true])('a suspension holds, and a resumption only with all (%s)', async (all) => {
    const { live, back } = await backedUp('a', 'b', 'c', 'd');
    const act = ({ store }, action, nationalId) =>
      store.write(async (tx) => action(tx, await tx.account.findFirst({ where: { nationalId } }), now()));
    for (const name of ['a', 'b', 'c']) await act(live, suspend, name);
    await back.store.write((tx) => back.store.skipEventIds(tx, 4));
    await act(back, suspend, 'c');
    await act(live, resume, 'c');
    await live.put('b', { active: false });
    await live.put('d', { email: 'moved@samu.example' });
    const exported = readExportedEvents('events.json', Buffer.from(JSON.stringify(await live.events())));
    const carry = () => carryOver(back.store, sequelOfRestore(exported), now(), { all });

    expect((await carry()).suspended).toHaveLength(all ? 2 : 3);
    const { account } = await dumpStore(back.store);
    expect(Object.fromEntries(account.map((a) => [a.nationalId, a]))).toMatchObject({
      a: { active: true, suspended: true, subjects: '{"sas":"pinned"}' },
      b: { active: false, suspended: true, subjects: null },
      c: { active: true, suspended: !all },
    });
    const { items } = await back.store.read((db) => searchAccounts(db, { q: 'moved' }, { limit: 5 }));
    expect(items).toMatchObject([{ nationalId: 'd' }]);
    expect((await carry()).suspended).toEqual([]);
  });

  test('what took access away is carried over, in higher versions and ids; a second run adds nothing', async () => {
    const { live, back, carry } = await backedUp('a', 'b', 'c', 'd', 'e');
    await live.put('a', { active: false });
    await live.put('b', { nationalId: 'b2', email: 'b2@samu.example' });
    await live.put('b2', { active: false });
    await live.erase('c');
    await live.put('d', { nationalId: 'd2', email: 'b@samu.example' });
    const fresh = await live.put('f');
    await live.put('g');
    await live.put('g', { active: false });
    const seen = await live.events();

    const carried = await carry();
    const expected = ['a a a out v3', 'b b2 b2 out v4', 'd d2 b in v3', 'e e e in v1', 'g g g out v3'];
    expect(await back.state()).toEqual(expected);
    expect(carried).toMatchObject({
      whole: true,
      atRisk: [],
      lost: [{ id: fresh.id }],
      erased: [{ erased: true }],
    });
    const told = (await back.events()).filter(({ id }) => id > 5);
    expect(told[0].id).toBe(seen.at(-1).id + 1);
    expect(JSON.stringify(await dumpStore(back.store))).not.toContain('c@samu');
    const versions = told.filter(({ data }) => data.version);
    expect(versions).toHaveLength(6);
    for (const { data } of versions)
      expect(data.version).toBe(seen.findLast((old) => old.data.id === data.id).data.version + 1);
    expect(told.find(({ accountId }) => accountId === fresh.id).data.active).toBe(false);

    expect(await carry()).toMatchObject({ withdrawn: [], erased: [], lost: [], updated: [] });
    expect(await back.state()).toEqual(expected);
    await back.erase('f@samu.example');
    expect(JSON.stringify(await dumpStore(back.store))).not.toContain('f@samu');
  });

  test.each([
    ['who has no account', false],
    ['whom the SAS has sent again', true],
  ])(
    "erasing someone %s still ends and overwrites the app's copy of their lost account",
    async (_, again) => {
      const { live, back, carry } = await backedUp('a');
      const { id } = await live.put('f');
      await carry();
      await back.store.write((tx) => enqueue(tx, WEBHOOKS, now().time));
      if (again) await back.put('f');
      await back.erase('f@samu.example');
      await back.store.write((tx) => enqueue(tx, WEBHOOKS, now().time));

      const told = (await back.events()).filter(({ accountId }) => accountId === id);
      expect(told).toMatchObject([
        {
          type: 'account.deactivated',
          data: { id, environment: 'sas', active: false, erased: true, version: 3 },
        },
        { type: 'account.erased' },
      ]);
      const dump = await dumpStore(back.store);
      expect(dump.delivery.filter(({ queue }) => queue === id)).toMatchObject([{ eventId: told[0].id }]);
      expect(JSON.stringify(dump)).not.toContain('f@samu');
      expect((await carry()).lost).toEqual([]);
    },
  );

  /** A store in which a restore has lost f, who was then refused a login. */
  async function withLostAccount() {
    const { live, back, carry } = await backedUp('a');
    const lost = await live.put('f', { nationalId: '810000000017' });
    await carry();
    const refusal = { type: 'login.refused', person: lost.email, data: {} };
    await back.store.write((tx) => recordEvents(tx, now(), refusal));
    return { ...back, lost };
  }
  const knowsF = async ({ store }) => JSON.stringify(await dumpStore(store)).includes('f@samu');

  test.each(['id', 'nationalId'])(
    'a lost account is erased by its %s, in its environment alone',
    async (key) => {
      const world = await withLostAccount();
      expect(await world.erase(world.lost[key], 'other')).toMatchObject({ events: 0 });
      expect(await world.erase(world.lost[key])).toMatchObject({ events: 2 });
      expect(await knowsF(world)).toBe(false);
      expect(await world.erase(world.lost[key])).toMatchObject({ events: 0 });
    },
  );

  test('neither an export nor a backup brings back a lost account that was erased', async () => {
    const world = await withLostAccount();
    const backup = await open(await newDatabase(kind));
    const { account, event } = await dumpStore(world.store);
    await backup.store.write(async (tx) => {
      await tx.account.createMany({ data: account });
      await tx.event.createMany({ data: event });
    });
    const { id, version, email, nationalId, technicalId, familyName, givenName } = world.lost;
    await world.erase(email);

    const regulator = { email, nationalId, technicalId, familyName, givenName, active: true };
    const rows = [{ place: 'line 1', id, version, regulator, suspended: false }];
    expect(await importAccounts(world.store, rows, { environment: 'sas' }, now())).toMatchObject({
      created: [],
      leftOut: [{ text: `The account ${id} was erased.` }],
    });
    await carryOver(backup.store, sequelOf(await world.events(), true), now());
    expect(await knowsF(backup)).toBe(false);
  });

  test('"all" also carries new accounts, and emails that were swapped', async () => {
    const { live, back, carry } = await backedUp('a', 'b');
    await live.put('a', { email: 'x@samu.example' });
    await live.put('b', { email: 'a@samu.example' });
    await live.put('a', { email: 'b@samu.example' });
    await live.put('c');
    expect((await carry({ all: true })).lost).toEqual([]);
    expect(await back.state()).toEqual(['a a b in v4', 'b b a in v3', 'c c c in v2']);
  });

  test('with nothing known, the active are at risk, and ids and versions leap', async () => {
    const { back } = await backedUp('a');
    const { atRisk } = await carryOver(back.store, sequelOfRestore([]), now());
    expect(atRisk.map(({ email }) => email)).toEqual(['a@samu.example']);
    expect((await back.put('a', { active: false })).version).toBe(1002);
    expect((await back.events()).at(-1).id).toBe(1_000_003);
  });

  test('a withdrawal that an empty database received holds, and that database erases nobody', async () => {
    const { back } = await backedUp('a', 'b');
    const empty = await open(await newDatabase(kind));
    await empty.put('a', { active: false, email: 'new@samu.example' });
    const { atRisk } = await carryOver(back.store, sequelOf(await empty.events(), true), now());
    expect(atRisk.map(({ email }) => email)).toEqual(['b@samu.example']);
    expect((await back.state()).filter((line) => line.includes(' in '))).toEqual(['b b b in v1']);
  });

  test('an unlink and a withdrawal of keys hold, and the app hears that later sessions ended', async () => {
    const { live, back, carry } = await backedUp('a');
    const key = { id: 'leaked', publicJwk: '', payload: '', signsFrom: new Date() };
    await back.store.write((tx) => tx.signingKey.create({ data: key }));
    await live.store.write(async (tx) => {
      await unlink(tx, await tx.account.findFirst(), now());
      await recordEvents(
        tx,
        now(),
        { type: 'key.rotated', data: { immediately: true } },
        { type: 'login.succeeded', data: { sessionId: 's', provider: 'psc' } },
      );
    });
    await carry();
    expect(await dumpStore(back.store)).toMatchObject({ account: [{ subjects: null }], signingKey: [] });
    expect((await back.events()).at(-2).data).toMatchObject({ sessionId: 's', reason: 'restored' });
  });
});

test('a damaged database gives up its latest withdrawals, and vouches for nobody', async () => {
  const database = await newDatabase();
  const [live, path] = [await open(database), sqlitePath(database)];
  for (const name of ['a', 'b']) await live.put(name);
  backUp(path, `${path}.backup`);
  const filler = Array.from({ length: 40 }, (_, n) => ({
    type: 'login.refused',
    data: { text: `<${n}>`.padEnd(900) },
  }));
  await live.store.write((tx) => recordEvents(tx, now(), ...filler));
  await live.put('a', { active: false });
  await live.store.close();
  const bytes = readFileSync(path);
  const page = Math.floor(bytes.indexOf('<20>') / 4096) * 4096;
  writeFileSync(path, bytes.fill(0xff, page, page + 4096));

  const { amended } = await restore(path, `${path}.backup`, new Date(), (store, replaced) =>
    carryOver(store, sequelOfRestore([], replaced), now()),
  );
  expect(amended).toMatchObject({
    whole: false,
    withdrawn: [{ givenName: 'a' }],
    atRisk: [{ givenName: 'b' }],
  });
});

test('a failure half-way leaves the replaced database in place', async () => {
  const database = await newDatabase();
  const [live, path] = [await open(database), sqlitePath(database)];
  await live.put('a');
  backUp(path, `${path}.backup`);
  await live.put('a', { active: false });
  await live.store.close();
  await expect(
    restore(path, `${path}.backup`, new Date(), () => Promise.reject(new Error('cut'))),
  ).rejects.toThrow('cut');
  expect(readdirSync(dirname(path))).toEqual(['gateway.db', 'gateway.db.backup']);
  expect(await (await open(database)).state()).toEqual(['a a a out v2']);
});

test("--since stands in for a lost database, and the backup's pending version is not sent again", async () => {
  const receiver = await webhookReceiver();
  const app = { webhook: receiver.config };
  const gateway = await startTestGateway({ app });
  const [cli, path] = [operatorOf(gateway), sqlitePath(gateway.config.database)];
  for (const n of [1, 2]) await gateway.put(practitioner(numbered(n)));
  backUp(path, join(gateway.folder, 'backup.db'));
  await gateway.put(practitioner({ ...numbered(1), active: false }));
  writeFileSync(join(gateway.folder, 'events.json'), (await cli('events', '--json')).stdout);
  await gateway.store.close();
  await gateway.close();
  rmSync(path);

  const { code, stdout } = await cli('restore', 'backup.db', '--since', 'events.json');
  expect([code, stdout]).toEqual([0, expect.stringContaining('Carried over 1 withdrawal,')]);
  await receiver.start();
  gateway.clock.advance(60_000);
  await startTestGateway({ database: gateway.config.database, app, clock: gateway.clock });
  await expect
    .poll(() => receiver.accepted.map(({ data }) => `${data.email} ${data.active}`).sort())
    .toEqual(['r1@samu.example false', 'r2@samu.example true']);
});

describe('the reader of --since', () => {
  const event = {
    id: 7,
    type: 'login.refused',
    time: '2027-01-04T09:00:00.000Z',
    accountId: null,
    data: { reason: 'é' },
  };
  const line = JSON.stringify(event);

  test.each([
    ['UTF-16, as PowerShell redirects', Buffer.from(`\ufeff[\r\n${line}\r\n]`, 'utf16le')],
    ['a page of the feed', `{"items":[${line}],"next":null}`],
    ['an event on each line', `${line}\n\n[]\n`],
  ])('takes %s', (_, content) => expect(readExportedEvents('f', Buffer.from(content))).toEqual([event]));

  test.each([
    ['', 'it is empty'],
    [`[\n${line},`, 'cut short'],
    ['[{"id":"an account"}]', 'item 1 has no valid id'],
    [line.replace('login.refused', 'account.deactivated'), 'the account in event 7 has no valid id'],
  ])('refuses %j', (content, cause) =>
    expect(() => readExportedEvents('f', Buffer.from(content))).toThrow(cause),
  );
});
