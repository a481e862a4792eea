import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importAccounts } from '../../../src/domain/accounts/import/import.js';
import { OperatorError } from '../../../src/platform/errors.js';
import { openStore } from '../../../src/platform/store/store.js';
import { readAccounts } from '../../../src/tools/import/read-accounts.js';
import { databases, newDatabase } from '../../support/databases.js';
import { fuzz, mutateBytes, mutateJson, mutateText, pick } from '../../support/fuzz.js';
import { practitioner } from '../../support/practitioners.js';
import { later, scratchFolder } from '../../support/scratch.js';

const environment = 'sas-integration';

/** Each file has a person of its own, so that its row reaches the database. */
function samplesOf(number) {
  const [nationalId, email] = [String(810_000_000_000 + number), `r${number}@samu.example`];
  const time = '2026-01-04T09:20:00.000Z';
  const account = {
    id: `00000000-0000-4000-8000-${nationalId}`,
    ...{ environment, active: false, suspended: true, sasActive: true, email, nationalId, technicalId: null },
    ...{ familyName: 'Martin', givenName: 'Hélène', version: 3, termsVersion: '2026-01' },
    ...{ termsAcceptedAt: time, createdAt: time, updatedAt: time },
  };
  const resource = practitioner({ national: nationalId, email });
  return {
    tables: [
      [
        'Régulateurs\r\nNom;Prénom;E-mail;RPPS;Actif\r\n',
        `"L'Haÿ; ""fils""";Inès;${email};${nationalId.slice(1)};oui\r\n`,
      ],
      [`${Object.keys(account).join()}\n`, `${Object.values(account).join()}\n`],
    ],
    documents: [[account], [account], resource, { resourceType: 'Bundle', entry: [{ resource }] }],
  };
}

function mutatedFile(roll, { tables, documents }) {
  const [[head, row], document] = [pick(roll, tables), pick(roll, documents)];
  return pick(roll, [
    () => head + mutateText(roll, row),
    () => head + mutateText(roll, row),
    () => mutateText(roll, head) + row,
    () => mutateBytes(roll, Buffer.from(head + row, 'latin1')),
    () => mutateBytes(roll, Buffer.from(`\ufeff${head}${row}`, pick(roll, ['utf8', 'utf16le']))),
    () => JSON.stringify(mutateJson(roll, document)) ?? '',
    () => JSON.stringify(mutateJson(roll, document)) ?? '',
    () => mutateText(roll, JSON.stringify(document, null, roll(2))),
  ])();
}

test.each(databases)(
  'on %s, a mutated file is stored as it was read, or refused in words',
  async (database) => {
    const store = await openStore(await newDatabase(database));
    later(() => store.close());
    const path = join(scratchFolder(), 'accounts');
    let number = 0;

    async function attempt(content) {
      writeFileSync(path, content);
      const { rows, faults } = readAccounts(path, [environment]);
      for (const { place, text } of faults) expect(`${place}: ${text}`).toMatch(/^line \d+.*: \S/);
      if (faults.length > 0) return 'bad row';
      const plan = await importAccounts(store, rows, { environment }, { time: new Date() });
      if (plan.faults.length > 0 || plan.created.length !== rows.length) return 'in conflict';
      for (const row of plan.created) {
        expect(await store.read((db) => db.account.findUnique({ where: { id: row.id } }))).toMatchObject(row);
      }
      return 'stored';
    }

    const outcomes = await fuzz(300, (roll) => {
      const content = mutatedFile(roll, samplesOf(++number));
      return attempt(content).catch((cause) => {
        if (cause instanceof OperatorError) return 'bad file';
        throw new Error(`${cause.stack}\nThe file: ${JSON.stringify(String(content))}`);
      });
    });
    expect(outcomes).toEqual(expect.arrayContaining(['stored', 'bad row', 'bad file']));
  },
);

test('a million empty lines that end in CR are refused, with no hang', () => {
  const path = join(scratchFolder(), 'accounts');
  writeFileSync(path, `Régulateurs${'\r'.repeat(1_000_000)}fin`);
  expect(readAccounts(path, [environment]).faults).toEqual([
    { place: 'line 1', text: expect.stringContaining('No line has headings') },
  ]);
});
