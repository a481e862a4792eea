// The chain through real gateways and the built commands.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { transfer } from '../../src/platform/store/transfer.js';
import { checkChain } from '../../src/tools/doctor/chain.js';
import { releasedStore } from '../released/store.js';
import { NEXT, openChain, tamper } from '../support/chain.js';
import { databases, newDatabase } from '../support/databases.js';
import { SECRET, startTestGateway } from '../support/gateway.js';
import { numbered, operatorOf, scrape } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';

const METRIC = 'sas_gateway_audit_chain_position';
const push = async (gateway, ...numbers) => {
  for (const n of numbers) expect((await gateway.put(practitioner(numbered(n)))).status).toBe(201);
};
const headOf = async ({ api }) => (await api('/events/head')).body.head;
const doctor = async ({ store, config }, changes = {}) => {
  const [{ status, text }] = await checkChain(store, { ...config, ...changes });
  return `${status}: ${text}`;
};

describe.each(databases)('on %s', (kind) => {
  test('a released store verifies, through an erasure and a rotation, and is protected', async () => {
    const { database, answers } = await releasedStore(kind);
    const upgraded = await startTestGateway({ database });
    const head = await headOf(upgraded);
    expect((await scrape(upgraded))[METRIC]).toBe(answers.events.length);
    expect(await doctor(upgraded)).toMatch(new RegExp(`^ok: .*${head}`));

    const rotating = await startTestGateway({ database, secret: NEXT, previousSecrets: [SECRET] });
    expect(await doctor(rotating)).toMatch(/^warning: .*secret rotate/);
    const cli = operatorOf(rotating);
    const [erased] = await Promise.all([
      cli('accounts', 'erase', answers.accounts[0].id, '--force'),
      push(rotating, 901, 902, 903),
    ]);
    expect(erased.code).toBe(0);
    expect((await cli('secret', 'rotate')).stdout).toMatch(/Moved [1-9]\d* events/);
    expect(await doctor(rotating)).toMatch(/^ok/);

    const rotated = operatorOf({ ...rotating, document: { ...rotating.document, previousSecrets: [] } });
    const { code, stdout } = await rotated('events', 'verify', '--head', head);
    expect(stdout).toContain(`took ${answers.events.length} events on trust`);
    expect([code, stdout.trim().split('\n').at(-1)]).toEqual([0, `Head: ${await headOf(rotating)}`]);

    const [{ id }] = await rotating.events();
    await tamper(database, `UPDATE "Event" SET person = 'x' WHERE id = ${id}`);
    expect(await rotated('events', 'verify')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(`^Event ${id} was changed`),
    });
    expect(await doctor(rotating)).toMatch(`failure: Event ${id} was changed`);
  });

  test('a restore verifies across its leap of ids', async () => {
    const gateway = await startTestGateway({ database: kind });
    const cli = operatorOf(gateway);
    await push(gateway, 1, 2);
    const kept = await headOf(gateway);
    // On PostgreSQL, the store stands for what pg_restore has put back.
    const backup = kind === 'sqlite' ? [join(gateway.folder, 'backup.db')] : [];
    if (kind === 'sqlite') await cli('backup', ...backup);
    await push(gateway, 3);
    const lost = await headOf(gateway);
    await gateway.close();

    const database = kind === 'sqlite' ? await newDatabase() : gateway.config.database;
    const elsewhere = operatorOf({ ...gateway, document: { ...gateway.document, database } });
    expect((await elsewhere('restore', ...backup)).code).toBe(0);
    const { add, verify, rows } = await openChain(database);
    await add();
    expect((await rows()).at(-1).id).toBeGreaterThan(1_000_000);
    expect(await verify(kept)).toMatchObject({ state: 'intact', noted: 'found', adopted: 0 });
    if (kind === 'sqlite') expect((await verify(lost)).faults[0].text).toContain('A backup was restored');
  });
});

test.runIf(databases.includes('postgresql'))('a transfer keeps the chain and its head', async () => {
  const source = await openChain(await newDatabase());
  await source.add(4);
  await source.remove(2, 4);
  const { head } = await source.verify();
  await source.store.close();
  // A gateway has already started there.
  const target = await openChain(await newDatabase('postgresql'));
  await transfer(source.database.slice('file:'.length), target.database);
  await target.add();
  expect(await target.verify(head)).toMatchObject({ state: 'intact', events: 3, position: 5 });
  expect((await target.rows()).at(-1).id).toBe(5);
});

test('with no secret a gateway works, and says that it has no chain', async () => {
  const gateway = await startTestGateway({ secret: undefined });
  await push(gateway, 1);
  expect((await gateway.api('/events/head')).status).toBe(404);
  expect(await scrape(gateway)).not.toHaveProperty(METRIC);
  expect(await doctor(gateway)).toMatch(/^ok: .*not chained/);
  expect(await operatorOf(gateway)('events', 'verify')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no secret'),
  });
  expect(await doctor(gateway, { secret: SECRET })).toMatch(/^warning: .*has not begun/);
});

test('without its head a gateway still serves, says so, and chains again after rechain --force', async () => {
  const gateway = await startTestGateway();
  const cli = operatorOf(gateway);
  await push(gateway, 1);
  expect(await doctor(gateway, { secret: undefined })).toMatch(/^warning: .*Put it back/);
  await tamper(gateway.config.database, 'DELETE FROM "Chain"');
  await push(gateway, 2);
  expect((await gateway.api('/events/head')).body).toMatchObject({ status: 409, code: 'chain-broken' });

  expect(await cli('events', 'rechain')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Event 2'),
  });
  expect((await scrape(gateway))[METRIC]).toBe(-1);
  expect((await cli('events', 'rechain', '--force')).code).toBe(0);
  await push(gateway, 3);
  expect(await cli.json('events', 'verify', '-c', 'sas-gateway.yaml')).toMatchObject({
    events: 4,
    adopted: 2,
  });
  expect(await gateway.events('chain.restarted')).toMatchObject([{ data: { faultCount: 2 } }]);

  for (const misuse of [
    ['--head', 'tip'],
    ['--since', '2027-01-01'],
  ]) {
    expect((await cli('events', 'verify', ...misuse)).code).toBe(2);
  }
});
