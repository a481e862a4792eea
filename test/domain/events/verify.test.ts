import { describe, expect, test } from 'vitest';
import { verifyChain } from '../../../src/domain/events/verify.js';
import { newChain, openChain } from '../../support/chain.js';
import { databases } from '../../support/databases.js';

const on = (id, change) => `UPDATE "Event" SET ${change} WHERE id = ${id}`;
const copyOf = (id, as) => `INSERT INTO "Event" (id, type, time, person, reference, data, seal)
  SELECT ${as}, type, time, person, reference, data, seal FROM "Event" WHERE id = ${id}`;
const KEEP = 'CREATE TABLE kept AS SELECT * FROM "Event"; CREATE TABLE head AS SELECT * FROM "Chain"';
const PUT_BACK = `DELETE FROM "Event"; INSERT INTO "Event" SELECT * FROM kept;
  DELETE FROM "Chain"; INSERT INTO "Chain" SELECT * FROM head`;

const TAMPERINGS = [
  [on(3, `type = 'login.succeeded'`), 'changed 3'],
  [on(3, `time = '2020-01-01T00:00:00.000+00:00'`), 'changed 3'],
  [on(3, `"accountId" = 'a'`), 'changed 3'],
  [on(3, 'version = 1'), 'changed 3'],
  [on(3, `"sessionId" = ''`), 'changed 3'],
  [on(3, 'person = NULL'), 'changed 3'],
  [on(3, `reference = 'other'`), 'changed 3'],
  [on(3, `data = 'not JSON'`), 'changed 3'],
  [on(5, 'id = 9'), 'changed 9'],
  [on(3, `seal = ''`), 'changed 3'],
  [on(3, `seal = '0' || seal`), 'changed 3'],
  [on(3, `seal = 'none'`), 'unsealed 3'],
  [on(3, `seal = '3.a.b.key.mac'`), 'unknown-secret 3'],
  [`${on(4, `data = '{}'`)}; ${on(2, `data = '{}'`)}`, 'changed 2', 'changed 4'],
  [copyOf(2, 6), 'changed 6'],
  [copyOf(1, -1), 'changed -1'],
  ['DELETE FROM "Event" WHERE id = 1', 'gap 2'],
  ['DELETE FROM "Event" WHERE id IN (2, 3)', 'gap 4'],
  ['DELETE FROM "Event" WHERE id > 3', 'cut'],
  ['DELETE FROM "Event"', 'cut'],
  ['DELETE FROM "Chain"', 'head-missing'],
  ['DELETE FROM "Chain"; DELETE FROM "Event"', 'head-missing'],
  [`UPDATE "Chain" SET head = '1' || head`, 'head-invalid'],
];

describe.each(databases)('on %s', (kind) => {
  test('each kind of tampering is named', async () => {
    const chain = await newChain(kind, 5);
    await chain.tamper(KEEP);
    for (const [script, ...faults] of TAMPERINGS) {
      await chain.tamper(script);
      expect(await chain.faults(), script).toEqual(faults);
      await chain.tamper(PUT_BACK);
    }
    expect(await chain.verify()).toMatchObject({ state: 'intact', events: 5, position: 5, adopted: 0 });
  });

  test('neither a restart nor new events mend a chain', async () => {
    const { database, tamper } = await newChain(kind, 3);
    await tamper(KEEP);
    for (const [script, fault] of [
      ['DELETE FROM "Event" WHERE id = 3', /^gap/],
      ['DELETE FROM "Chain"', /head-missing/],
      [`UPDATE "Event" SET seal = 'none'`, /^unsealed 1/],
      [`UPDATE "Event" SET seal = ''; DELETE FROM "Chain"`, /^changed 1/],
      [`UPDATE "Chain" SET head = ''`, /head-invalid/],
    ]) {
      await tamper(script);
      const restarted = await openChain(database);
      await restarted.add();
      expect((await restarted.faults()).join(), script).toMatch(fault);
      await tamper(PUT_BACK);
    }
  });

  test('a store put back as it was verifies, but not against a head noted since', async () => {
    const chain = await newChain(kind, 3);
    const early = (await chain.verify()).head;
    await chain.tamper(KEEP);
    await chain.add(2);
    const { head } = await chain.verify();
    expect(await chain.verify(early)).toMatchObject({ state: 'intact', noted: 'found' });

    await chain.tamper(PUT_BACK);
    expect([await chain.faults(), await chain.faults(early)]).toEqual([[], []]);
    expect([await chain.faults(head), await chain.faults('5')]).toEqual([['noted-head'], ['noted-head']]);
    await chain.add(4);
    expect((await chain.verify(head)).faults[0].text).toContain('has grown again');
    expect(await chain.verify('5')).toMatchObject({ state: 'intact', noted: 'passed' });
  });

  test('a store made to look never chained fails, then gets a chain that no noted head is of', async () => {
    const chain = await newChain(kind, 3);
    const { head } = await chain.verify();
    await chain.tamper(`UPDATE "Event" SET seal = 'none'; DELETE FROM "Chain"`);
    expect(await chain.faults()).toEqual(['unsealed 1', 'unsealed 2', 'unsealed 3', 'head-missing']);
    const verdict = await (await openChain(chain.database)).verify(head);
    expect(verdict).toMatchObject({
      adopted: 3,
      faults: [{ text: expect.stringContaining('another chain') }],
    });
  });

  test('pages hide no gap, and writes between two of them make none', async () => {
    const chain = await newChain(kind, 2100);
    const between = [() => chain.remove(999, 1000), () => chain.add(), () => chain.remove(2100, 2101)];
    between.push(chain.add, chain.add, chain.add, chain.add);
    const busy = {
      chainKeys: chain.store.chainKeys,
      write: (change) => chain.store.write(change),
      read: (query) => chain.store.read(query).finally(() => between.shift()?.()),
    };
    expect(await verifyChain(busy)).toMatchObject({ state: 'intact', faults: [] });
    await chain.tamper('DELETE FROM "Event" WHERE id = 1003');
    expect(await chain.faults()).toEqual(['gap 1004']);
    expect(await verifyChain(chain.store, { last: 10 })).toMatchObject({ state: 'intact', events: 10 });

    await chain.tamper(`UPDATE "Event" SET data = '{}'`);
    const { faults, faultCount, events } = await chain.verify();
    expect([faults.length, faultCount]).toEqual([20, events]);
  });
});

test('a row that SQLite holds and Prisma cannot read is named too', async () => {
  const chain = await newChain('sqlite', 4);
  await chain.tamper(`${on(2, `time = 'yesterday'`)}; ${on(3, `version = 'x', data = x'00'`)}`);
  expect(await chain.faults()).toEqual(['changed 2', 'changed 3']);
});

test("an event of another store with the same secret does not take one's place", async () => {
  const [chain, other] = [await newChain('sqlite', 3), await newChain('sqlite', 3)];
  await chain.tamper(`ATTACH '${other.database.slice(5)}' AS other;
    REPLACE INTO main."Event" SELECT * FROM other."Event" WHERE id = 2`);
  expect(await chain.faults()).toEqual(['gap 2', 'gap 3']);
});
