import { closeSync, openSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Fault } from '../../../src/platform/errors.js';
import { getSetting, putSetting } from '../../../src/platform/store/settings.js';
import { openStore } from '../../../src/platform/store/store.js';
import { databases, newDatabase, sql } from '../../support/databases.js';
import { later } from '../../support/scratch.js';

async function open(database) {
  const store = await openStore(database);
  later(() => store.close());
  return store;
}

const keysOf = async (store) =>
  (await store.read((db) => db.setting.findMany({ orderBy: { key: 'asc' } }))).map(({ key }) => key);

/** A transaction that has written, and stays open until `end` is called with what it should throw, if anything. */
async function openTransaction(store) {
  let end, done;
  await new Promise((begun) => {
    done = store.write(async (tx) => {
      await putSetting(tx, 'open', 1);
      const error = await new Promise((resolve) => begun((end = resolve)));
      if (error) throw error;
    });
  });
  return { end, done };
}

describe.each(databases)('on %s', (kind) => {
  test('writes that share a commit succeed or fail each on its own, in order', async () => {
    const store = await open(await newDatabase(kind));
    const outcomes = await Promise.allSettled([
      store.write((tx) => putSetting(tx, 'first', 1)),
      store.write(async (tx) => {
        await putSetting(tx, 'refused', 1);
        throw new Fault('email-in-use', 'Refused.');
      }),
      store.write((tx) => tx.setting.create({ data: { key: 'first', value: 'a broken constraint' } })),
      store.write(async (tx) => putSetting(tx, 'last', (await getSetting(tx, 'first')) + 1)),
    ]);
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
      undefined,
      'email-in-use',
      'P2002',
      undefined,
    ]);
    expect(store.writes).toBe(1);
    expect(await keysOf(store)).toEqual(['first', 'last']);
    expect(await store.read((db) => getSetting(db, 'last'))).toBe(2);
  });

  test('an outage in a shared commit acknowledges none of its writes', async () => {
    const store = await open(await newDatabase(kind));
    const outcomes = await Promise.allSettled([
      store.write((tx) => putSetting(tx, 'first', 1)),
      store.write((tx) => tx.$executeRawUnsafe('DELETE FROM "Missing"')),
      store.write((tx) => putSetting(tx, 'last', 1)),
    ]);
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual(Array(3).fill('database-unavailable'));
    expect(await keysOf(store)).toEqual([]);
  });

  test("another request's rollback takes no acknowledged write with it, and is never read", async () => {
    const store = await open(await newDatabase(kind));
    const { end, done } = await openTransaction(store);
    const other = store.write((tx) => putSetting(tx, 'other', 1));
    expect(await keysOf(store)).toEqual([]);
    end(new Fault('email-in-use', 'Refused.'));
    await expect(done).rejects.toThrow('Refused.');
    await other;
    expect(await keysOf(store)).toEqual(['other']);
    expect(store.failing).toBe(false);
  });

  test('two stores that read and then write lose no update', async () => {
    const database = await newDatabase(kind);
    if (kind === 'postgresql') {
      const name = new URL(database).pathname.slice(1);
      await sql(database, `ALTER DATABASE ${name} SET default_transaction_isolation = 'repeatable read'`);
    }
    const stores = [await open(database), await open(database)];
    const increment = async (tx) => putSetting(tx, 'count', ((await getSetting(tx, 'count')) ?? 0) + 1);
    await Promise.all(
      stores.map(async (store) => {
        for (let n = 0; n < 15; n++) await store.write(increment);
      }),
    );
    expect(await stores[0].read((db) => getSetting(db, 'count'))).toBe(30);
  });

  test('a burst of writes waits its turn', async () => {
    const store = await open(await newDatabase(kind));
    await Promise.all(Array.from({ length: 40 }, (_, n) => store.write((tx) => putSetting(tx, `k${n}`, n))));
    expect(await keysOf(store)).toHaveLength(40);
  });

  test('a transaction that overruns is undone, and the next one goes ahead', async () => {
    const store = await open(await newDatabase(kind));
    const endless = async (tx) => {
      for (;;) {
        await putSetting(tx, 'endless', 1);
        await new Promise(setImmediate);
      }
    };
    await expect(store.write(endless, 50)).rejects.toMatchObject({ code: 'database-unavailable' });
    await store.write((tx) => putSetting(tx, 'next', 1));
    expect(await keysOf(store)).toEqual(['next']);
  });

  test("a fault in the gateway's own code is not taken for an outage", async () => {
    const store = await open(await newDatabase(kind));
    const create = () => store.write((tx) => tx.setting.create({ data: { key: 'a', value: '1' } }));
    await create();
    await expect(create()).rejects.toMatchObject({ code: 'P2002' });
    await expect(store.write((tx) => tx.nothing.create())).rejects.toThrow(TypeError);
    expect(store.failing).toBe(false);
  });

  test('a commit is synced, whatever the default', async () => {
    const database = await newDatabase(kind);
    if (kind === 'postgresql') {
      await sql(
        database,
        `ALTER DATABASE ${new URL(database).pathname.slice(1)} SET synchronous_commit = off`,
      );
    }
    const [query, expected] =
      kind === 'sqlite'
        ? ['PRAGMA synchronous', '2']
        : ["SELECT current_setting('synchronous_commit')", 'on'];
    const [row] = await (await open(database)).write((tx) => tx.$queryRawUnsafe(query));
    expect(String(Object.values(row))).toBe(expected);
  });
});

test('on SQLite, a write outside a transaction is refused', async () => {
  const store = await open(await newDatabase());
  await expect(store.read((db) => putSetting(db, 'stray', 1))).rejects.toThrow();
  expect(await keysOf(store)).toEqual([]);
});

// Descriptors are numbered from the lowest that is free.
test('on SQLite, transactions leak no descriptor, even those that fail', async () => {
  const nextDescriptor = () => {
    const descriptor = openSync(import.meta.filename, 'r');
    closeSync(descriptor);
    return descriptor;
  };
  const store = await open(await newDatabase());
  await store.write((tx) => putSetting(tx, 'n', 0));
  const before = nextDescriptor();
  for (let n = 0; n < 30; n++) {
    await store.write((tx) => putSetting(tx, 'n', n));
    await expect(store.write((tx) => tx.$executeRawUnsafe('SELECT * FROM "Absent"'))).rejects.toThrow();
  }
  expect(nextDescriptor() - before).toBeLessThan(10);
});
