import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sqlitePath } from '../../../src/platform/store/store.js';
import { backUp } from '../../../src/platform/store/backup.js';
import { releasedStore } from '../../released/store.js';
import { standInSas, startReporting } from '../../support/appointments.js';
import { databases } from '../../support/databases.js';
import { numbered, operatorOf } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';

test('a restore sends the SAS neither a stale version nor a duplicate, and names what it cannot bring back', async () => {
  const sas = await standInSas();
  const before = await startReporting(sas);
  await before.deliver('kept');
  for (const id of ['sent-since', 'changed-since']) {
    sas.script.push({ status: 429, headers: { 'retry-after': '3600' } });
    await before.deliver(id, {}, { attempts: 1 });
  }
  const { database } = before.config;
  backUp(sqlitePath(database), join(before.folder, 'backup.db'));

  await before.report('changed-since', { status: 'cancelled' });
  for (const id of ['sent-since', 'changed-since']) {
    await before.retry(id);
    await before.until(id, { state: 'delivered' });
  }
  await before.deliver('new');
  await before.deliver('of-a-new-account', {
    accountId: (await before.put(practitioner(numbered(2)))).body.id,
  });
  sas.script.push({ status: 429, headers: { 'retry-after': '3600' } });
  await before.deliver('never-sent', {}, { attempts: 1 });
  await before.close();
  await before.store.close();

  const { stdout, stderr } = await operatorOf(before)('restore', 'backup.db');
  expect(stdout + stderr).toMatch(
    /Carried over 3 appointments.*\n.*report them again:\n {2}of-a-new-account\n/,
  );
  const after = await startReporting(sas, { database });
  await after.deliver('of-a-new-account', { status: 'noshow' });
  after.clock.advance(3600_000);
  await expect.poll(async () => (await after.api('/appointments?state=pending')).body.items).toEqual([]);
  expect((await after.read('kept')).delivery.state).toBe('delivered');
  expect(sas.held.map(({ identifier, status }) => `${identifier[0].value} ${status}`).sort()).toEqual([
    'changed-since cancelled',
    'kept booked',
    'never-sent booked',
    'new booked',
    'of-a-new-account noshow',
    'sent-since booked',
  ]);
});

test('--since still carries appointments after a restore that knew nothing, and only once', async () => {
  const before = await startReporting(await standInSas());
  await before.deliver('old');
  const path = sqlitePath(before.config.database);
  backUp(path, join(before.folder, 'backup.db'));
  await before.deliver('new');
  const [cli, events] = [operatorOf(before), join(before.folder, 'events.json')];
  writeFileSync(events, (await cli('events', '--json')).stdout);
  await before.close();
  await before.store.close();
  rmSync(path);

  expect((await cli('restore', 'backup.db')).stdout).toContain('at risk');
  expect((await cli('restore', '--since', events)).stdout).toContain('Carried over 1 appointment,');
  expect((await cli('restore', '--since', events)).stdout).not.toContain('appointment');
});

test.each(databases)("an account in the release's %s store has its appointments reported", async (kind) => {
  const [sas, { database }] = [await standInSas(), await releasedStore(kind)];
  const gateway = await startReporting(sas, { database, regulator: practitioner(numbered(77)) });
  const old = (await gateway.accounts()).find(
    ({ id, environment }) => id !== gateway.accountId && environment === 'sas-integration',
  );
  await gateway.deliver('1', { accountId: old.id });
  expect(sas.held[0].extension[0].valueReference.identifier.value).toBe(old.nationalId ?? old.technicalId);
});
