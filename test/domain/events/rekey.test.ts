import { describe, expect, test } from 'vitest';
import { rekeyChain, restartChain } from '../../../src/domain/events/rekey.js';
import { NEXT, newChain, openChain } from '../../support/chain.js';
import { databases, newDatabase } from '../../support/databases.js';
import { SECRET } from '../../support/gateway.js';

describe.each(databases)('on %s', (kind) => {
  test('replicas on different secrets share a chain, which outlives the old one with its noted head', async () => {
    const old = await newChain(kind, 600);
    const { head } = await old.verify();
    const knowsNext = await openChain(old.database, SECRET, NEXT);
    const usesNext = await openChain(old.database, NEXT, SECRET);
    for (const replica of [usesNext, old, knowsNext, usesNext, old]) await replica.add();
    await knowsNext.remove(601);
    expect(await usesNext.faults()).toEqual([]);

    const onlyNext = await openChain(old.database, NEXT);
    expect(await onlyNext.faults()).toContain('unknown-secret 1');
    expect(await rekeyChain(usesNext.store)).toEqual({ rekeyed: 603, unproven: 0 });
    await onlyNext.add();
    expect(await onlyNext.verify(head)).toMatchObject({ state: 'intact', events: 605, noted: 'found' });
    expect(await old.faults()).toContain('head-invalid');
  });

  test('a rotation launders no change, gap, cut or forged head', async () => {
    const { database, tamper } = await newChain(kind, 8);
    await tamper(`UPDATE "Event" SET data = '{}' WHERE id = 2; DELETE FROM "Event" WHERE id IN (4, 8)`);
    const [rotating, rotated] = [await openChain(database, NEXT, SECRET), await openChain(database, NEXT)];
    expect(await rekeyChain(rotating.store)).toEqual({ rekeyed: 5, unproven: 1 });
    expect(await rotated.faults()).toEqual(['unknown-secret 2', 'gap 5', 'cut']);
    await tamper(`UPDATE "Chain" SET head = '1' || head`);
    await rekeyChain(rotating.store);
    expect(await rotated.faults()).toContain('head-invalid');
  });

  test('with no secret there is no chain; the first replica to have one adopts the events', async () => {
    const plain = await openChain(await newDatabase(kind), null);
    await plain.add(1200);
    await plain.remove(2);
    expect((await plain.verify()).state).toBe('off');
    const replicas = await Promise.all([openChain(plain.database), openChain(plain.database)]);
    await replicas[0].add();
    expect(await replicas[1].verify()).toMatchObject({ state: 'intact', events: 1200, adopted: 1199 });
    await plain.add();
    await replicas[0].add();
    expect(await replicas[1].faults()).toEqual(['unsealed 1202']);
  });

  test('after a lost secret events are still recorded, and a new chain says what it covered up', async () => {
    const old = await newChain(kind, 2);
    const { head } = await old.verify();
    const chain = await openChain(old.database, NEXT);
    await chain.add();
    expect(await chain.faults()).toEqual([
      'unknown-secret 1',
      'unknown-secret 2',
      'unsealed 3',
      'head-invalid',
    ]);
    await restartChain(chain.store, await chain.verify(), { time: new Date(), operator: 'ada' });
    expect(await chain.verify()).toMatchObject({ state: 'intact', events: 4, adopted: 3 });
    expect(JSON.parse((await chain.rows())[3].data)).toMatchObject({ operator: 'ada', faultCount: 4 });
    expect(await chain.faults(head)).toEqual(['noted-head']);
  });
});

test('a row that Prisma cannot read is named by a rotation and by a restart, which works once it is gone', async () => {
  const chain = await newChain('sqlite', 4);
  await chain.tamper(`UPDATE "Event" SET version = 'x', data = x'00' WHERE id = 2`);
  const restart = async () => restartChain(chain.store, await chain.verify(), { time: new Date() });
  const { store } = await openChain(chain.database, NEXT, SECRET);
  for (const attempt of [restart, () => rekeyChain(store)])
    await expect(attempt()).rejects.toThrow('Event 2 holds a value of the wrong type');
  await chain.tamper('DELETE FROM "Event" WHERE id = 2');
  await restart();
  expect(await chain.verify()).toMatchObject({ state: 'intact', adopted: 3 });
});
