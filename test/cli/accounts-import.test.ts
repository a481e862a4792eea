import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { databases } from '../support/databases.js';
import { startTestGateway } from '../support/gateway.js';
import { numbered, operatorOf } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';

async function importInto(gateway, content, ...flags) {
  writeFileSync(join(gateway.folder, 'file'), content);
  return operatorOf(gateway)('accounts', 'import', 'file', '--environment', 'sas-integration', ...flags);
}
const listed = async ({ api }) => (await api('/accounts')).body.items;

const source = await startTestGateway();
const cli = operatorOf(source);
const push = (n, change = {}) => source.put(practitioner({ ...numbered(n), ...change }));
await push(1, { family: '=HYPERLINK("x";"y")', given: '-Zoé, <b>\u001b', technical: '@007' });
await push(2, { active: false });
await push(2, { email: 'taker@samu.example', technical: 'other' });
await push(3, { active: false });
await source.post(practitioner({ ...numbered(3), email: 'heir@samu.example' }));
await push(4, { email: numbered(3).email, national: '0751234567' });
const { id } = (await push(5, { active: false, national: '751234568' })).body;
await source.api(`/accounts/${id}/suspend`, { method: 'POST' });
await source.store.write((tx) =>
  tx.account.updateMany({
    where: { active: true },
    data: { termsVersion: '1.10', termsAcceptedAt: new Date() },
  }),
);

test('suspend says what it did, and show tells who did it', async () => {
  expect((await cli('accounts', 'suspend', numbered(1).email)).stdout).toMatch(/^Suspended .* 0 sessions/);
  expect((await cli('accounts', 'show', numbered(1).email)).stdout).toMatch(
    /State +suspended by .+ since .+; active at the SAS/,
  );
});

describe.each(databases)('on %s', (database) => {
  test.each(['--csv', '--excel', '--json'])('an export with %s gives equal accounts', async (format) => {
    const { stdout } = await cli('accounts', 'list', format);
    const target = await startTestGateway({ database });
    expect(await importInto(target, stdout)).toMatchObject({ code: 0, stderr: '' });
    expect(await listed(target)).toEqual(await listed(source));
    expect((await importInto(source, stdout)).stdout).toContain(
      '0 created, 0 updated, 6 unchanged, 0 left out',
    );
  });
});

test('every bad row is named, and nothing is written', async () => {
  const target = await startTestGateway();
  const rows = [
    'Nom;Prénom;E-mail;Identifiant national',
    'A;B;a@samu.example;810000000001',
    'C;D;a@samu.example;810000000002',
    'E;F;e@samu.example;8,1E+11',
  ];
  const { code, stderr } = await importInto(target, rows.join('\r\n'));
  expect([code, await listed(target)]).toEqual([1, []]);
  expect(stderr).toMatch(/2 faults.*\n {2}line 3: .*email-in-use.*\n {2}line 4: .*8,1E\+11/);
});

test('an export that a spreadsheet saved again is not trusted with a short national id', async () => {
  const { stdout } = await cli('accounts', 'list', '--excel');
  const { code, stderr } = await importInto(source, stdout.replace(';0751234567;', ';751234567;'));
  expect([code, stderr]).toEqual([1, expect.stringMatching(/1 fault.*\n.*"751234567" .*leading zero/)]);
});

test('a file that may hold someone who was erased gets a warning', async () => {
  const target = await startTestGateway();
  const { id } = (await target.put(practitioner({ active: false }))).body;
  await operatorOf(target)('accounts', 'erase', id);
  const { code, stderr } = await importInto(
    target,
    'Nom;Prénom;E-mail;RPPS\nA;B;a@samu.example;10000000001',
    '--dry-run',
  );
  expect([code, stderr]).toEqual([0, expect.stringContaining('Nothing is left of 1 erased account')]);
});
