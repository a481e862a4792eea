import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Fault } from '../../../src/platform/errors.js';
import { deleteRows, insertRows, selectRows, updateRow } from '../../../src/platform/store/bulk.js';
import { directOf } from '../../../src/platform/store/direct.js';
import { openStore } from '../../../src/platform/store/store.js';
import { databases, newDatabase } from '../../support/databases.js';
import { later } from '../../support/scratch.js';

const account = (id, more) => ({
  id,
  environment: 'sas-prod',
  nationalId: null,
  technicalId: `tech-${id}`,
  email: `${id}@samu.example`,
  activeEmail: null,
  active: false,
  familyName: `N'Diaye "?" $1 \\ 🩺`,
  givenName: '007',
  version: 2 ** 31 - 1,
  versionFloor: null,
  subjects: '{"a":1}',
  termsVersion: '1',
  termsAcceptedAt: null,
  createdAt: new Date('2027-03-28T01:30:00.007Z'),
  updatedAt: new Date('2027-10-31T00:30:00.000Z'),
  suspended: true,
  imported: false,
  formerIds: null,
  ...more,
});

const put = (tx, key) => insertRows(tx, 'Setting', [{ key, value: '1' }]);
const codesOf = (outcomes) => outcomes.map(({ reason }) => reason && (reason.code ?? reason.cause.kind));

describe.each(databases)('on %s', (kind) => {
  async function setUp() {
    const store = await openStore(await newDatabase(kind));
    later(() => store.close());
    const keys = async () =>
      (await store.read((db) => db.setting.findMany({ orderBy: { key: 'asc' } }))).map(({ key }) => key);
    return { store, keys };
  }

  test.each([1, 8, 9])("%i rows are stored and read as Prisma's client does", async (count) => {
    const { store } = await setUp();
    const rows = Array.from({ length: count }, (_, n) => account(`direct-${n}`));
    const changes = { active: true, termsAcceptedAt: new Date('2027-01-04T09:30:00.120Z'), subjects: null };
    await store.write(async (tx) => {
      await insertRows(tx, 'Account', rows);
      await tx.account.create({ data: account('client') });
      await updateRow(tx, 'Account', 'client', changes);
    });
    const expected = [account('client', changes), ...rows];

    // An equal date shows that both wrote it in the same form.
    const where = { createdAt: rows[0].createdAt, updatedAt: rows[0].updatedAt };
    expect(await store.read((db) => db.account.findMany({ where, orderBy: { id: 'asc' } }))).toEqual(
      expected,
    );
    const matches = [
      { environment: 'sas-prod', technicalId: 'tech-client' },
      { environment: 'another', email: rows[0].email },
    ];
    expect(await store.write((tx) => selectRows(tx, 'Account', matches))).toEqual([expected[0]]);
  });

  test("the client's statements and direct ones see each other, in order", async () => {
    const { store, keys } = await setUp();
    const seen = await store.write(async (tx) => {
      await tx.setting.create({ data: { key: 'a', value: '1' } });
      await deleteRows(tx, 'Setting', { key: ['a'] });
      await put(tx, 'b');
      return tx.setting.findMany({ select: { key: true } });
    });
    expect(seen).toEqual([{ key: 'b' }]);
    expect(await keys()).toEqual(['b']);
  });

  test('in a shared commit, a failure undoes its own change and no other', async () => {
    const { store, keys } = await setUp();
    const outcomes = await Promise.allSettled([
      store.write((tx) => put(tx, 'first')),
      store.write(async (tx) => {
        await put(tx, 'refused');
        throw new Fault('email-in-use', 'Refused.');
      }),
      store.write(async (tx) => {
        for (const key of ['before', 'first', 'after']) await put(tx, key);
        await tx.setting.count();
      }),
      store.write((tx) => put(tx, 'last')),
    ]);
    expect(codesOf(outcomes)).toEqual([undefined, 'email-in-use', 'UniqueConstraintViolation', undefined]);
    expect(store.writes).toBe(1);
    expect(store.failing).toBe(false);
    expect(await keys()).toEqual(['first', 'last']);
  });

  test('a write whose last statement fails is not acknowledged', async () => {
    const { store, keys } = await setUp();
    const writing = store.write(async (tx) => {
      await put(tx, 'lost');
      await directOf(tx).send('DELETE FROM "Missing"');
    });
    await expect(writing).rejects.toMatchObject({ code: 'database-unavailable' });
    expect(await keys()).toEqual([]);
  });

  test('a statement after the time-out does not commit on its own', async () => {
    const { store, keys } = await setUp();
    await store.write((tx) => put(tx, 'connected'));
    const slow = async (tx) => {
      while (await tx.setting.count().catch(() => 0)) await delay(5);
      await put(tx, 'late');
    };
    await expect(store.write(slow, 50)).rejects.toMatchObject({ code: 'database-unavailable' });
    await store.write((tx) => put(tx, 'next'));
    expect(await keys()).toEqual(['connected', 'next']);
  });

  test('there is none after its transaction, or in a read', async () => {
    const { store, keys } = await setUp();
    const ended = await store.write(async (tx) => ({ tx }));
    await expect(put(ended.tx, 'late')).rejects.toThrow('the transaction has ended');
    await expect(store.read((db) => put(db, 'stray'))).rejects.toThrow('needs a transaction');
    expect(await keys()).toEqual([]);
  });
});
