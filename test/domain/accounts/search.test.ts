import { describe, expect, test } from 'vitest';
import { erase } from '../../../src/domain/accounts/erase.js';
import { releasedStore } from '../../released/store.js';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { numbered } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';

const PEOPLE = [
  ['Lefèvre', 'Hélène', 'h.lefevre@samu.example'],
  ['N’Diaye', 'Awa', 'awa@samu.example'],
  ['Lebœuf', 'Lætitia', 'll@chu-lille.example'],
  ['Martin-Dupont', 'Jean-Pierre', 'jp@samu.example'],
  ['Le Goff', 'Jean', 'bzh@samu.example'],
  ['Martins', 'Zoé', 'zm@samu.example'],
  ['Петров', 'Иван', 'ivan.martin@samu.example'],
];

describe.each(databases)('on %s', async (database) => {
  const gateway = await startTestGateway({ database });
  for (const [n, [family, given, email]] of PEOPLE.entries())
    await gateway.put(practitioner({ ...numbered(n), family, given, email }));
  const page = async (query, { api } = gateway) =>
    (await api(`/accounts?${new URLSearchParams(query)}`)).body;
  const found = async (q, rest = {}) => (await page({ q, ...rest })).items.map((a) => a.familyName).sort();

  test.each([
    [
      [
        'LEFEVRE',
        'lefe\u0300v',
        'helene lefevre',
        'Lefèvre, Hélène',
        'H.Lefevre@SAMU.example',
        'lefevre@samu',
      ],
      ['Lefèvre'],
    ],
    [['ndiaye', "N'Diaye", 'n diaye', 'diaye'], ['N’Diaye']],
    [['leboeuf', 'LEBŒUF', 'laetitia', 'le boeuf', '@chu-lille.example'], ['Lebœuf']],
    [['dupont', 'pierre', 'Dupont-Martin', 'martin pierre jean', 'jeanpierre'], ['Martin-Dupont']],
    [['legoff', 'goff j', 'Jean Le Goff'], ['Le Goff']],
    [['martin'], ['Martin-Dupont', 'Martins', 'Петров']],
    [['martins'], ['Martins']],
    [['петр'], ['Петров']],
    [['%', '_', "' OR 1=1 --", 'fevre', 'helene dupont', 'jean martin goff', 'samu', ' '], []],
  ])('%j find %j', async (queries, names) => {
    for (const q of queries) expect([q, await found(q)]).toEqual([q, names]);
  });

  test('filters combine, and pages skip and repeat nobody', async () => {
    expect(await found('martin', { nationalId: numbered(5).national })).toEqual(['Martins']);
    expect(await found('martin', { active: 'false' })).toEqual([]);
    const ids = [];
    for (let next; next !== null;) {
      const body = await page({ q: '@samu', limit: '2', ...(next && { after: next }) });
      ids.push(...body.items.map(({ id }) => id));
      next = body.next;
    }
    const everyone = (await page({})).items.filter(({ email }) => email.includes('@samu'));
    expect(ids).toEqual(everyone.map(({ id }) => id));
  });

  test('keys follow a change of name, and go with an erasure', async () => {
    const { body, headers } = await gateway.put(practitioner({ ...numbered(50), family: 'Avant' }));
    await gateway.put(practitioner({ ...numbered(50), family: 'Après' }));
    const words = () => gateway.store.read((db) => db.searchKey.findMany({ where: { accountId: body.id } }));
    expect([await found('avant'), await found('apres')]).toEqual([[], ['Après']]);
    expect((await words()).map(({ word }) => word)).not.toContain('avant');

    const versions = async (query) =>
      (await gateway.api(`/events?${query}`)).body.items.map((e) => e.data.version);
    expect(await versions(`accountId=${body.id}`)).toEqual([1, 2]);
    expect(await versions(`reference=${headers['x-request-id'].toUpperCase()}`)).toEqual([1]);

    await gateway.store.write((tx) => erase(tx, { name: body.id, force: true }, { time: new Date() }));
    expect(await words()).toEqual([]);
  });

  test("a released store's accounts are found after the upgrade", async () => {
    const { answers, ...settings } = await releasedStore(database);
    const upgraded = await startTestGateway({ database: settings.database, secret: settings.secret });
    for (const { id, familyName, givenName } of answers.accounts) {
      const { items } = await page({ q: `${givenName} ${familyName}` }, upgraded);
      expect(items.map((account) => account.id)).toContain(id);
    }
  });
});
