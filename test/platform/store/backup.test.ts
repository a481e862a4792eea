import {
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { carryOver } from '../../../src/domain/restore/carry-over.js';
import { sequelOfRestore } from '../../../src/domain/restore/sequel.js';
import { backUp } from '../../../src/platform/store/backup.js';
import { restore as replace } from '../../../src/platform/store/restore.js';
import { withFile } from '../../../src/platform/store/sqlite.js';
import { sqlitePath } from '../../../src/platform/store/store.js';
import { Browser } from '../../support/browser.js';
import { saveConfig, spawnServe } from '../../support/cli.js';
import { callers, prepareGateway, startTestGateway } from '../../support/gateway.js';
import { startLogins } from '../../support/login.js';
import { numbered, operatorOf } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';

const restore = (path, backup, time) =>
  replace(path, backup, time, (store, replaced) => carryOver(store, sequelOfRestore([], replaced), { time }));
const column = (path, query) => withFile(path, 'read', (db) => db.prepare(query).pluck().all());
const emails = (path) => column(path, 'SELECT email FROM Account ORDER BY email');

/** A stopped gateway's store with the accounts 1 and 2, and a backup from when it had only the first. */
async function stoppedStore() {
  const gateway = await startTestGateway();
  const [path, backup] = [sqlitePath(gateway.config.database), join(gateway.folder, 'backup.db')];
  await gateway.put(practitioner(numbered(1)));
  backUp(path, backup);
  await gateway.put(practitioner(numbered(2)));
  await gateway.store.close();
  await gateway.close();
  return { path, backup };
}

describe('backup', () => {
  test('a copy made under load is private, stands alone, and has every account with its event', async () => {
    const gateway = await startTestGateway();
    const cli = operatorOf(gateway);
    let written = 0;
    const write = () => gateway.put(practitioner(numbered(++written)));
    while (written < 5) await write();
    let result;
    cli('backup', 'copy.db').then((done) => (result = done));
    while (!result) expect((await write()).status).toBe(201);

    const copy = join(gateway.folder, 'copy.db');
    const accounts = column(copy, 'SELECT id FROM Account ORDER BY id');
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining(`${accounts.length} accounts`) });
    expect(accounts.length).toBeGreaterThanOrEqual(5);
    expect(column(copy, 'SELECT accountId FROM Event ORDER BY accountId')).toEqual(accounts);
    expect(statSync(copy).mode & 0o777).toBe(0o600);
    expect(readdirSync(gateway.folder).filter((name) => name.startsWith('copy'))).toEqual(['copy.db']);
  });

  test('it never overwrites, and leaves nothing when it fails', async () => {
    const { path, backup } = await stoppedStore();
    expect(() => backUp(path, backup)).toThrow('never overwrites');
    expect(emails(backup)).toHaveLength(1);
    expect(() => backUp(path, join(backup, '../nowhere/copy.db'))).toThrow('There is no folder');

    const before = readdirSync(dirname(backup));
    writeFileSync(path, readFileSync(path).fill(0xff, 8192, 20_000));
    expect(() => backUp(path, `${backup}.2`)).toThrow('was not backed up');
    expect(readdirSync(dirname(backup))).toEqual(before);
  });

  test('on PostgreSQL it points to pg_dump, without connecting', async () => {
    const cli = operatorOf(await prepareGateway({ database: 'postgresql://127.0.0.1/unused' }));
    expect(await cli('backup', 'copy.db')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('pg_dump'),
    });
  });
});

describe('restore', () => {
  test("it waits for the gateway to stop, ignores a killed one's journal, and keeps the withdrawn out", async () => {
    const prepared = await prepareGateway();
    const [cli, path] = [operatorOf(prepared), sqlitePath(prepared.document.database)];
    const first = await spawnServe(saveConfig(prepared));
    const { put } = callers(first.addresses);
    backUp(path, join(prepared.folder, 'empty.db'));
    // No request has reached this gateway yet.
    await expect(restore(path, join(prepared.folder, 'empty.db'), new Date())).rejects.toThrow(
      'Stop the gateway',
    );

    const { id } = (await put(practitioner(numbered(1)))).body;
    backUp(path, join(prepared.folder, 'backup.db'));
    await put(practitioner({ ...numbered(1), active: false }));
    await put(practitioner(numbered(2)));
    await first.kill();
    expect(statSync(`${path}-wal`).size).toBeGreaterThan(0);

    const { code, stdout } = await cli('restore', 'backup.db');
    expect(code).toBe(0);
    expect(stdout).toContain(`stay withdrawn:\n  ${id} `);
    expect(emails(/kept as (.*)\.$/m.exec(stdout)[1])).toHaveLength(2);
    const second = await startTestGateway({ database: prepared.document.database });
    expect(await second.accounts()).toMatchObject([{ id, active: false }]);
    expect((await second.put(practitioner(numbered(3)))).status).toBe(201);
    expect(statSync(path).mode & 0o777).toBe(0o600);
  });

  test('a journal whose database is gone is not applied to the restored file', async () => {
    const gateway = await startTestGateway();
    const source = sqlitePath(gateway.config.database);
    const [path, backup] = ['lost.db', 'backup.db'].map((name) => join(gateway.folder, name));
    await gateway.put(practitioner(numbered(1)));
    backUp(source, backup);
    await gateway.put(practitioner(numbered(2)));
    copyFileSync(`${source}-wal`, `${path}-wal`);
    expect(await restore(path, backup, new Date())).toMatchObject({ accounts: 1, kept: undefined });
    expect(existsSync(`${path}-wal`)).toBe(false);
    expect(emails(path)).toEqual([numbered(1).email]);
  });

  test.each([
    ['overwritten', (bytes) => bytes.fill('x')],
    ['damaged', (bytes) => bytes.fill(0xff, 4096)],
    ['emptied', () => Buffer.alloc(0)],
  ])('a database that was %s is replaced, and kept', async (_, spoil) => {
    const { path, backup } = await stoppedStore();
    const spoilt = spoil(readFileSync(path));
    writeFileSync(path, spoilt);
    const { kept } = await restore(path, backup, new Date());
    expect(emails(path)).toEqual([numbered(1).email]);
    expect(readFileSync(kept).subarray(4096).equals(spoilt.subarray(4096))).toBe(true);
  });

  test.each([
    ['missing', (file) => rmSync(file), 'There is no backup'],
    ['empty', (file) => writeFileSync(file, ''), 'not a sas-gateway database'],
    ['text', (file) => writeFileSync(file, 'text '.repeat(500)), 'not a database'],
    ['cut short', (file) => writeFileSync(file, readFileSync(file).subarray(0, 30_000)), /malformed|damaged/],
    [
      'of a newer release',
      (file) => withFile(file, 'write', (db) => db.exec("INSERT INTO Migration VALUES ('9999-x.sql', '')")),
      'newer release',
    ],
  ])('a backup that is %s changes nothing', async (_, spoil, complaint) => {
    const { path, backup } = await stoppedStore();
    spoil(backup);
    await expect(restore(path, backup, new Date())).rejects.toThrow(complaint);
    expect(readdirSync(dirname(path))).toEqual(['gateway.db']);
    expect(emails(path)).toHaveLength(2);
  });

  test('no session comes back', async () => {
    const world = await startLogins();
    await world.logIn(new Browser());
    const [path, backup] = ['restored.db', 'backup.db'].map((name) => join(world.folder, name));
    backUp(sqlitePath(world.config.database), backup);
    await restore(path, backup, new Date());
    const sessions = (file) => column(file, 'SELECT id FROM Session UNION ALL SELECT hash FROM Ticket');
    expect([sessions(backup).length, sessions(path).length]).toEqual([2, 0]);
  });
});
