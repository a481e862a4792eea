import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { erase } from '../../../src/domain/accounts/erase.js';
import { deleteEvents } from '../../../src/domain/events/chain.js';
import { recordEvents } from '../../../src/domain/events/events.js';
import { pruneEvents } from '../../../src/domain/events/retention.js';
import { newChain, openChain, refusal } from '../../support/chain.js';
import { databases } from '../../support/databases.js';

const now = () => ({ time: new Date() });

describe.each(databases)('on %s', (kind) => {
  test('whatever is added and deleted, the chain verifies and its position counts', async () => {
    const chain = await newChain(kind, 0);
    let added = 0;
    await fc.assert(
      fc.asyncProperty(fc.nat(4), fc.array(fc.boolean(), { minLength: 8 }), async (count, doomed) => {
        await chain.add(count);
        added += count;
        await chain.remove(...(await chain.rows()).filter((_, at) => doomed[at]).map(({ id }) => id));
        expect(await chain.verify()).toMatchObject({ state: 'intact', position: added });
      }),
      { seed: 12, numRuns: 25, endOnFailure: true },
    );
  });

  test('an erasure verifies, and leaves nothing of its events or their seals', async () => {
    const chain = await newChain(kind, 3);
    await chain.add(3);
    const gone = (await chain.rows()).filter(({ person }) => person === 'p1@samu.example');
    await chain.store.write((tx) => erase(tx, { name: 'p1@samu.example' }, now()));
    expect(await chain.verify()).toMatchObject({ state: 'intact', events: 5 });
    const left = JSON.stringify([await chain.rows(), await chain.store.read((db) => db.chain.findMany())]);
    expect(gone).toHaveLength(2);
    for (const { person, seal } of gone) {
      const [, link, , , mac] = seal.split('.');
      expect([person, link, mac].filter((trace) => left.includes(trace))).toEqual([]);
    }
  });

  test('retention verifies, down to no event at all, and the head stays', async () => {
    const chain = await newChain(kind, 0);
    await chain.add(700, new Date(1000));
    const early = (await chain.verify()).head;
    await chain.add(1);
    await chain.add(600, new Date(2000));
    const { head } = await chain.verify();
    await pruneEvents(chain.store, new Date(3000));
    expect(await chain.verify(head)).toMatchObject({ state: 'intact', events: 1, head, noted: 'found' });
    expect(await chain.verify(early)).toMatchObject({ state: 'intact', noted: 'passed' });
    await pruneEvents(chain.store, new Date(Date.now() + 1000));
    expect(await chain.verify(head)).toMatchObject({ state: 'intact', events: 0, head });
    await chain.add(1100);
    expect(await chain.store.write((tx) => deleteEvents(tx, {}))).toBe(1100);
    await chain.add();
    expect(await chain.verify()).toMatchObject({ state: 'intact', events: 1, position: 2402 });
  });

  test('a deletion of our own launders nothing beside it', async () => {
    const chain = await newChain(kind, 15);
    await chain.tamper(`DELETE FROM "Event" WHERE id IN (2, 7); UPDATE "Event" SET data = '{}' WHERE id = 10;
      UPDATE "Event" SET time = '2000-01-01T00:00:00.000+00:00' WHERE id = 13`);
    await chain.remove(3, 6, 9);
    await pruneEvents(chain.store, new Date('2001-01-01'));
    expect(await chain.faults()).toEqual(['gap 4', 'gap 8', 'changed 10', 'gap 14']);
  });

  test('writes that roll back leave no trace, alone or in a shared commit', async () => {
    const { store, add, verify, rows } = await newChain(kind, 2);
    const refused = () =>
      store.write(async (tx) => {
        await recordEvents(tx, now(), refusal(1), refusal(2));
        await deleteEvents(tx, { id: 2 });
        throw new TypeError('refused');
      });
    await expect(refused()).rejects.toThrow('refused');
    const commits = store.writes;
    await Promise.allSettled([refused(), add(), refused(), add(2), refused()]);
    expect(store.writes).toBe(commits + 1);
    await add();
    expect(await verify()).toMatchObject({ state: 'intact', events: 6, position: 6 });

    const last = (await rows()).at(-1).id;
    await Promise.all([add(), store.write((tx) => store.skipEventIds(tx, last + 1000)), add()]);
    await add();
    expect((await rows()).slice(-3).map(({ id }) => id - last)).toEqual([1, 1001, 1002]);
    expect((await verify()).state).toBe('intact');
  });

  test('replicas add, delete and verify at once', async () => {
    const first = await newChain(kind, 30);
    const replicas = [first, await openChain(first.database), await openChain(first.database)];
    await Promise.all(
      replicas.map(async (replica, index) => {
        for (let turn = 0; turn < 8; turn++) {
          const [faults] = await Promise.all([
            replica.faults(),
            replica.add(2),
            replica.remove(turn * 3 + index + 1),
          ]);
          expect(faults).toEqual([]);
        }
      }),
    );
    expect(await first.verify()).toMatchObject({ state: 'intact', events: 54, position: 78 });
  });

  test('text that the database stores differently still verifies', async () => {
    const { store, verify } = await newChain(kind, 0);
    const odd = ['half \ud83d', 'Zoë 👩‍⚕️', '', '007', '2027-01-04T09:30:00.000Z', `"'\\`];
    const events = odd.map((text) => ({
      type: 'login.refused',
      person: text,
      sessionId: text,
      data: { text },
    }));
    await store.write((tx) => recordEvents(tx, now(), ...events));
    expect(await verify()).toMatchObject({ state: 'intact', events: odd.length });
  });
});
