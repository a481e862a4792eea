import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/platform/package.js';
import { withFile } from '../../src/platform/store/sqlite.js';
import { openStore, sqlitePath } from '../../src/platform/store/store.js';
import { transfer } from '../../src/platform/store/transfer.js';
import { Browser } from '../support/browser.js';
import { newDatabase, sql } from '../support/databases.js';
import { execute } from '../support/faults.js';
import { startTestGateway } from '../support/gateway.js';
import { startLogins } from '../support/login.js';
import { dumpStore, numbered, operatorOf, failingReceiver } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';

const tablesOf = (url) => sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'");

async function stop(gateway) {
  await gateway.close();
  const dump = await dumpStore(gateway.store);
  await gateway.store.close();
  return { dump, path: sqlitePath(gateway.config.database) };
}

test('every row moves as it is, a session lives on, and event ids carry on past deleted ones', async () => {
  const { config: webhook } = await failingReceiver();
  const world = await startLogins({ app: { webhook } });
  const browser = new Browser();
  await world.logIn(browser);
  await new Browser().request(world.loginUrl());
  await world.put(practitioner({ ...numbered(2), family: 'N\'Guyễn "\\" 🚑', active: false }));
  await expect.poll(() => world.store.read((db) => db.delivery.count())).toBe(2);
  const last = await world.store.write(async (tx) => {
    const event = {
      type: 'key.rotated',
      time: new Date('2027-07-14T23:30:00.123Z'),
      data: '{"a":"\\u0000"}',
    };
    await tx.event.createMany({ data: Array(2100).fill(event) });
    await tx.spentToken.create({ data: { hash: 'spent', expiresAt: new Date(Date.now() + 3_600_000) } });
    return tx.event.delete({ where: { id: (await tx.event.create({ data: event })).id } });
  });
  const { dump } = await stop(world);
  for (const rows of Object.values(dump)) expect(rows).not.toEqual([]);

  const url = await newDatabase('postgresql');
  await sql(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET timezone = 'Indian/Reunion'`);
  const { code, stdout, stderr } = await operatorOf(world)('transfer', '--to', url.replace('@', ':hunter2@'));
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(new RegExp(`^Event +${dump.event.length}$`, 'm'));
  expect(stdout).not.toContain('hunter2');
  const store = await openStore(url);
  expect(await dumpStore(store)).toEqual(dump);
  await store.close();

  const moved = await world.replica({ database: url });
  expect(await moved.isIn(browser)).toBe(true);
  await moved.put(practitioner(numbered(3)));
  expect((await moved.events()).at(-1).id).toBe(last.id + 1);
  expect((await new Browser().request(world.loginUrl(), { via: moved.addresses.web })).location).toContain(
    'state=',
  );
});

test('a running gateway, a database in use and a failure half-way each leave the target as it was', async () => {
  const gateway = await startTestGateway();
  await gateway.put(practitioner());
  const url = await newDatabase('postgresql');
  await expect(transfer(sqlitePath(gateway.config.database), url)).rejects.toThrow('Stop the gateway');
  const { path } = await stop(gateway);

  await sql(url, 'CREATE TABLE patients (name text)');
  await expect(transfer(path, url)).rejects.toThrow('not empty (see its table patients)');
  await sql(url, 'DROP TABLE patients');

  // PostgreSQL stores no NUL, and accounts are copied before settings.
  withFile(path, 'write', (db) => db.exec("INSERT INTO Setting VALUES ('bad', char(0))"));
  await expect(transfer(path, url)).rejects.toThrow('Nothing was transferred');
  expect(await tablesOf(url)).toEqual([]);

  withFile(path, 'write', (db) => db.exec('DELETE FROM Setting'));
  expect(await transfer(path, url)).toMatchObject({ Account: 1, Event: 1 });
  await expect(transfer(path, url)).rejects.toThrow('not empty');
});

test('no failure prints the password', async () => {
  const gateway = await startTestGateway();
  await stop(gateway);
  const { host } = new URL(await newDatabase('postgresql'));
  const cli = operatorOf(gateway);
  const cases = [
    [`postgresql://postgres:hunter2@${host}/absent`, 1],
    [`mysql://postgres:hunter2@${host}/absent`, 2],
    [`postgresql://${host}/hunter2@${host}/absent`, 2],
  ];
  for (const [url, expected] of cases) {
    const { code, stdout, stderr } = await cli('transfer', '--to', url);
    expect(code).toBe(expected);
    expect(stdout + stderr).not.toContain('hunter2');
  }
});

test("the manual's pg_dump and pg_restore commands give the same store, with nobody logged in", async () => {
  const world = await startLogins({ database: 'postgresql' });
  const { browser } = await world.enter();
  const { dump } = await stop(world);
  const [script] = /^pg_dump [^`]*/m.exec(readFileSync(packagePath('docs/operations.md'), 'utf8'));
  const database = await newDatabase('postgresql');
  const env = { ...process.env, DATABASE_URL: world.config.database, NEW_DATABASE_URL: database };
  await execute('sh', ['-ec', script], { cwd: world.folder, env });

  const restored = await world.replica({ database });
  expect(await dumpStore(restored.store)).toEqual({ ...dump, session: [], loginAttempt: [] });
  expect(await restored.isIn(browser)).toBe(false);
  expect((await restored.put(practitioner(numbered(2)))).status).toBe(201);
});
