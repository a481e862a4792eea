import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { presentAccount } from '../../../src/domain/accounts/account.js';
import { provision } from '../../../src/domain/accounts/provision.js';
import { openStore } from '../../../src/platform/store/store.js';
import { databases, newDatabase } from '../../support/databases.js';
import { apply, histories } from '../../support/histories.js';
import { later } from '../../support/scratch.js';

const helene = {
  nationalId: '1',
  technicalId: 'a',
  active: true,
  email: 'helene@samu.example',
  familyName: 'Martin',
  givenName: 'Hélène',
};

describe.each(databases)('on %s', async (database) => {
  const store = await openStore(await newDatabase(database));
  later(() => store.close());
  const send = (environment, request, target = store) =>
    provision(target, { environment, duplicateCreate: 'replay', ...request }, { time: new Date() });
  const rowsOf = (environment) =>
    store.read((db) => db.account.findMany({ where: { environment }, orderBy: { id: 'asc' } }));
  const eventsOf = (where) => store.read((db) => db.event.findMany({ where, orderBy: { id: 'asc' } }));

  test('the store follows the rules through any history, with one event for each version', async () => {
    const property = fc.asyncProperty(
      histories,
      fc.constantFrom('replay', 'reject'),
      async (history, duplicateCreate) => {
        // Earlier runs stay, in other environments, with the same identifiers and emails.
        const environment = randomUUID();
        const ids = [];
        let [model, rows] = [[], []];
        for (const step of history) {
          const request = { ...step, duplicateCreate };
          const { accounts, refusal, index } = apply(model, request);
          const outcome = await send(environment, request).catch((fault) => fault);
          expect(outcome.code).toBe(refusal);
          if (refusal) expect(await rowsOf(environment)).toEqual(rows);
          else {
            expect(outcome.created).toBe(index === ids.length);
            expect(outcome.account.id).toBe((ids[index] ??= outcome.account.id));
          }
          [model, rows] = [accounts, await rowsOf(environment)];
          expect(rows.toSorted((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id))).toMatchObject(model);
          await send(environment, request).catch(({ status }) => expect(status).toBe(422));
          expect(await rowsOf(environment)).toEqual(rows);
        }
        for (const row of rows) {
          const events = await eventsOf({ accountId: row.id });
          expect(events.map(({ version }) => version)).toEqual(
            Array.from({ length: row.version }, (_, at) => at + 1),
          );
          expect(JSON.parse(events.at(-1).data)).toEqual(presentAccount(row));
        }
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 20 });
  });

  test.each(['nationalId', 'technicalId', 'activeEmail'])(
    'the database itself keeps %s to one account',
    async (column) => {
      const environment = randomUUID();
      await send(environment, { body: helene });
      const [row] = await rowsOf(environment);
      const twin = { ...row, nationalId: null, technicalId: null, activeEmail: null, [column]: row[column] };
      const insert = (fields) =>
        store.write((tx) => tx.account.create({ data: { ...twin, id: randomUUID(), ...fields } }));
      await expect(insert({})).rejects.toMatchObject({ code: 'P2002' });
      await insert({ environment: randomUUID() });
    },
  );

  /** Hélène's account, pinned and with terms accepted, and two sessions with a ticket each. */
  async function loggedIn() {
    const environment = randomUUID();
    const { id: accountId } = (await send(environment, { body: helene })).account;
    const now = new Date();
    await store.write(async (tx) => {
      const data = { subjects: '{}', termsVersion: '1', termsAcceptedAt: now };
      await tx.account.update({ where: { id: accountId }, data });
      for (const role of ['regulator', null]) {
        const id = `${accountId} ${role}`;
        const texts = { cookieHash: id, browserHash: id, provider: 'p', subject: 's', payload: '' };
        await tx.session.create({ data: { ...texts, id, accountId, role, createdAt: now, lastSeenAt: now } });
        await tx.ticket.create({ data: { hash: id, sessionId: id, payload: '', expiresAt: now } });
      }
    });
    const state = async () => ({
      ...(await rowsOf(environment))[0],
      sessions: await store.read((db) => db.session.count({ where: { accountId } })),
      tickets: await store.read((db) => db.ticket.count({ where: { sessionId: { startsWith: accountId } } })),
      ended: (await eventsOf({ accountId, type: 'session.ended' })).length,
    });
    const change = (fields, target = store) =>
      send(
        environment,
        { body: { ...helene, ...fields }, criterion: { kind: 'technicalId', value: 'a' } },
        target,
      );
    return { state, change };
  }

  test.each([
    ['a withdrawal ends sessions, and clears the pin and the terms', { active: false }, 0, null, null],
    ['a new email ends sessions and clears the pin', { email: 'new@samu.example' }, 0, null, '1'],
    ['a new national id ends the sessions that it had linked', { nationalId: '2' }, 1, '{}', '1'],
    ['a new name or technical id ends nothing', { familyName: 'Durand', technicalId: 'b' }, 2, '{}', '1'],
  ])('%s', async (_, fields, sessions, subjects, termsVersion) => {
    const { state, change } = await loggedIn();
    await change(fields);
    const termsAcceptedAt = termsVersion && expect.any(Date);
    expect(await state()).toMatchObject({
      ...fields,
      sessions,
      tickets: sessions,
      ended: 2 - sessions,
      subjects,
      termsVersion,
      termsAcceptedAt,
    });
  });

  test('a withdrawal, its events and the end of its sessions commit together or not at all', async () => {
    const { state, change } = await loggedIn();
    const before = await state();
    const cutShort = {
      write: (task) =>
        store.write(async (tx) => {
          await task(tx);
          throw new RangeError('before the commit');
        }),
    };
    await expect(change({ active: false }, cutShort)).rejects.toThrow('before the commit');
    expect(await state()).toEqual(before);
    expect(await eventsOf({ accountId: before.id })).toHaveLength(1);
  });
});
