import { describe, expect, test } from 'vitest';
import { erase } from '../../../../src/domain/accounts/erase.js';
import { importAccounts } from '../../../../src/domain/accounts/import/import.js';
import { pruneEvents } from '../../../../src/domain/events/retention.js';
import { databases } from '../../../support/databases.js';
import { newRegulator, startLogins } from '../../../support/login.js';
import { dumpStore, numbered } from '../../../support/operations.js';
import { NATIONAL, practitioner, TECHNICAL } from '../../../support/practitioners.js';

function row(n, change = {}, extra = {}) {
  const { national: nationalId, email } = numbered(n);
  const regulator = {
    nationalId,
    technicalId: null,
    email,
    familyName: 'Martin',
    givenName: 'Hélène',
    active: true,
  };
  return { place: `line ${n}`, regulator: { ...regulator, ...change }, suspended: false, ...extra };
}

describe.each(databases)('on %s', async (database) => {
  const world = await startLogins({ database });
  const run = (rows, options = {}, store = world.store) =>
    importAccounts(
      store,
      rows,
      { environment: 'sas-integration', ...options },
      { time: new Date(), operator: 'ops' },
    );
  const load = async (...rows) => {
    const { created, updated, unchanged, leftOut, faults } = await run(rows);
    expect(faults).toEqual([]);
    return `${created.length} created ${updated.size} updated ${unchanged} unchanged ${leftOut.length} left`;
  };
  const push = (n, change = {}, criterion?) =>
    world.put(practitioner({ ...numbered(n), ...change }), criterion);
  const find = async (query) => (await world.api(`/accounts?${query}`)).body.items;
  const state = async () => {
    const { account, event } = await dumpStore(world.store);
    return { account, event };
  };

  test('accounts come with their events, are found, and take pushes; a second run changes nothing', async () => {
    const rows = [
      row(5, { familyName: 'Lefèvre' }),
      row(2),
      row(3, { active: false, email: numbered(2).email }),
      row(2),
    ];
    expect(await load(...rows)).toBe('3 created 0 updated 1 unchanged 0 left');
    const before = await state();
    expect(await load(...rows)).toBe('0 created 0 updated 4 unchanged 0 left');
    expect(await state()).toEqual(before);

    const [account] = await find('q=lefevre');
    expect((await world.api(`/events?accountId=${account.id}`)).body.items).toMatchObject([
      { type: 'account.created', data: { ...account, operator: 'ops' } },
    ]);
    expect((await push(5)).body).toMatchObject({ id: account.id, meta: { versionId: '2' } });
  });

  test('a conflict or a dry run writes nothing', async () => {
    const before = await state();
    const rows = [
      row(10),
      row(11, { email: numbered(10).email }),
      row(12, { nationalId: numbered(10).national }),
    ];
    expect((await run(rows)).faults).toEqual([
      { place: 'line 12', text: expect.stringContaining('also on line 10') },
      { place: 'line 11', text: expect.stringContaining('(email-in-use): line 10') },
    ]);
    expect((await run([row(10)], { dryRun: true })).created).toHaveLength(1);
    expect(await state()).toEqual(before);
  });

  test('whom the SAS withdrew stays out, under every identifier and email that they had', async () => {
    await push(20, { national: null, technical: 'tech-20' });
    await push(20, {}, `${TECHNICAL}|tech-20`);
    await push(21, {}, `${NATIONAL}|${numbered(20).national}`);
    await push(21, { active: false });
    await load(row(29));
    const before = await state();
    for (const change of [
      ...[20, 21].flatMap((n) => [{ nationalId: numbered(n).national }, { email: numbered(n).email }]),
      { technicalId: 'tech-20' },
      { nationalId: 'tech-20' },
    ]) {
      for (const n of [28, 29])
        expect(await load(row(n, change))).toBe('0 created 0 updated 0 unchanged 1 left');
    }
    expect(await state()).toEqual(before);
  });

  test('a withdrawal that arrives while the file is being judged holds', async () => {
    let first = true;
    const store = {
      dialectName: world.store.dialectName,
      read: (query) => world.store.read(query),
      async write(...args) {
        if (first) await push(30, { active: false, national: null, technical: 'tech-30' });
        first = false;
        return world.store.write(...args);
      },
    };
    expect(await run([row(30), row(31)], {}, store)).toMatchObject({
      created: [{}],
      leftOut: [{ place: 'line 30' }],
    });
  });

  test('a corrected file mends what was imported, and never undoes what the SAS has said since', async () => {
    await load(
      row(40, { familyName: 'Fautif', email: 'typo@samu.example' }),
      row(41),
      row(42),
      row(43),
      row(44),
    );
    await push(41, { email: 'moved@samu.example' });
    await push(49, {}, `${NATIONAL}|${numbered(42).national}`);
    await push(43, { family: 'Mariée' });
    await push(44, { active: false });
    await push(44);
    expect(await load(row(40), row(41), row(42), row(43), row(44, { active: false }))).toBe(
      '0 created 1 updated 0 unchanged 4 left',
    );
    expect(await find('q=fautif')).toEqual([]);
    expect(await find('q=r40+martin')).toMatchObject([{ email: numbered(40).email, version: 2 }]);
  });

  test.each([
    [{ active: false }, {}, 'account-deactivated'],
    [{}, { suspended: true }, 'account-suspended'],
  ])(
    'a row that takes access away ends sessions, and no later file gives it back',
    async (change, extra, reason) => {
      const { national: nationalId, email, accountId } = await newRegulator(world);
      const { identity } = await world.enter();
      await load(row(50, { nationalId, email, ...change }, extra));
      expect(await world.endOf(identity)).toBe(reason);
      await load(row(50, { nationalId, email }));
      expect((await world.api(`/accounts/${accountId}`)).body).toMatchObject({ active: false, version: 2 });
    },
  );

  test('an account that the file withdraws gives its identifier to no other row', async () => {
    const { id } = (await push(55)).body;
    await push(56, { technical: 'tech-56' });
    const taker = row(55, { technicalId: 'tech-56' }, { id, version: 2 });
    expect(await load(row(56, { active: false }), taker)).toBe('0 created 1 updated 0 unchanged 1 left');
  });

  test("a withdrawn account's former identifier is known after retention", async () => {
    await push(70);
    await push(71, {}, `${NATIONAL}|${numbered(70).national}`);
    await pruneEvents(world.store, new Date(Date.now() + 60_000));
    expect(JSON.stringify((await state()).event)).not.toContain(numbered(70).national);
    await push(71, { active: false });
    expect((await run([row(70)])).leftOut).toMatchObject([{ text: expect.stringContaining('is withdrawn') }]);
  });

  test('an export does not bring an erased account back', async () => {
    const { id } = (await push(60)).body;
    await world.store.write((tx) => erase(tx, { name: id, force: true }, { time: new Date() }));
    expect(await load(row(60, {}, { id, version: 1 }))).toBe('0 created 0 updated 0 unchanged 1 left');
  });
});
