import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { readAccounts } from '../../../src/tools/import/read-accounts.js';
import { practitioner } from '../../support/practitioners.js';
import { scratchFolder } from '../../support/scratch.js';

const path = join(scratchFolder(), 'accounts');
function read(content, encoding?) {
  writeFileSync(path, content);
  return readAccounts(path, ['sas-prod'], encoding);
}

const HEAD = 'Nom;Prénom;E-mail;Identifiant national;Actif';
const ROW = 'Lebœuf;Hélène;H.Leboeuf@samu.example;0751234567;oui';
const PLAIN = `${HEAD}\n${ROW}\n`;
const REGULATOR = {
  familyName: 'Lebœuf',
  givenName: 'Hélène',
  email: 'h.leboeuf@samu.example',
  nationalId: '0751234567',
  technicalId: null,
  active: true,
};
const FHIR = JSON.stringify(
  practitioner({ family: 'Lebœuf', email: REGULATOR.email, national: '0751234567' }),
);

test.each([
  [
    'French Excel',
    iconv.encode(`Régulateurs, "SAMU 59;;;;\r\n;;;;\r\n${HEAD}\r\n;;;;\r\n${ROW}\r\n\r\n`, 'windows-1252'),
  ],
  ['Unicode text', iconv.encode(PLAIN.replaceAll(';', '\t'), 'utf-16le', { addBOM: true })],
  ['commas, quotes and spaces', `sep=,\r${PLAIN.replace(/[^;\n]+/g, ' "$&" ').replaceAll(';', ',')}`],
  [
    'other headings',
    "STATUT;Courriel;Service;ID national;NOM DE FAMILLE;prenom\nActif;h.leboeuf@samu.example;15;'0751234567;Lebœuf;Hélène",
  ],
  ['an identifier kept as text', PLAIN.replace('0751234567', '="0751234567"')],
  ['a note of several lines', `${HEAD};Note\n${ROW};"Voir\nchef@samu.example; poste 15"`],
  ['an RPPS number beside an ADELI number', `${HEAD};RPPS\n${ROW};10001234567`],
  ['flat JSON', JSON.stringify([REGULATOR])],
  ['a Practitioner', FHIR],
  ['a Bundle', `{"resourceType":"Bundle","entry":[{"resource":${FHIR}}]}`],
])('%s gives the same account', (_, content) => {
  expect(read(content)).toMatchObject({ faults: [], rows: [{ regulator: REGULATOR, suspended: false }] });
});

test.each([
  ['8,1E+11', 'scientific notation'],
  ['8.10001e+11', 'scientific notation'],
  ['751234567', 'leading zero'],
  ['61234567', 'leading zero'],
  ['810\u202f000\u202f000\u202f001', 'as a number'],
  ['810000000001,00', 'as a number'],
  ['8 10001234567', 'spaces among its digits'],
  ['10001234567', 'RPPS'],
  ['#N/A', "spreadsheet's error"],
  ['-', 'no identifier'],
])('the identifier %s is named by its line', (value, cause) => {
  const first = ROW.replace('Lebœuf', '"Le\r\nbœuf"');
  const { faults } = read(`Titre\r\n${HEAD}\r\n${first}\r\n\r\n${ROW.replace('0751234567', value)}`);
  expect(faults).toEqual([{ place: 'line 6', text: expect.stringContaining(cause) }]);
});

test.each([
  [PLAIN.replace('oui', ''), 'line 2', 'neither oui nor non'],
  [PLAIN.replace('@', ' at '), 'line 2', 'The email "H.Leboeuf at samu.example"'],
  [PLAIN.replace('Hélène', ''), 'line 2', 'The given name is missing'],
  [PLAIN.replace('oui', 'oui;non'), 'line 2', '6 cells for 5 columns'],
  [`${PLAIN}"${ROW}\n${ROW}`, 'line 3', 'never closed'],
  [PLAIN.replace('Actif', 'Désactivé'), 'line 1', 'may tell who has left'],
  ...[
    ...['Fin de contrat', 'dateFinValidite', 'End date', 'Révoqué', 'Parti', 'Suspension', 'Suspendu le'],
    ...['Accès SAS', 'hasAccess', 'is_enabled', 'state', 'Clôturé', 'Compte fermé', 'Résilié', 'removed_at'],
  ].map((heading) => [PLAIN.replace('Actif', heading), 'line 1', 'may tell who has left']),
  [`${HEAD};Service\n${ROW};"\n${ROW};"\n`, 'line 2', 'takes in another account'],
  [`${HEAD}\n${`${ROW.replace('Hélène', '"')}\n`.repeat(2)}`, 'line 2', 'takes in another account'],
  [`${HEAD};RPPS\n${ROW.replace('0751234567', '810001234567')};10001234575`, 'line 2', 'differs from'],
  [PLAIN.replace('oui', '1.5'), 'line 2', 'neither oui nor non'],
  ...['8.1E+11', '1234567890123456789'].map((number) => [
    JSON.stringify([REGULATOR]).replace('"0751234567"', number),
    'line 1',
    'lost digits',
  ]),
  [PLAIN.replace('Prénom', 'Mail'), 'line 1', 'say the same thing'],
  [`${ROW}\n${PLAIN}`, 'line 1', 'looks like an account'],
  [ROW, 'line 1', 'No line has headings'],
  [`// Accounts\n${FHIR}`, 'line 1', 'JSON'],
  [`${FHIR}\n${FHIR.replace('"active":true,', '')}`, 'line 2', 'Practitioner.active'],
  [JSON.stringify([{ ...REGULATOR, nationalId: 751234567 }]), 'line 1', 'leading zero'],
])('%j is refused at %s', (content, place, cause) => {
  expect(read(content).faults).toEqual([{ place, text: expect.stringContaining(cause) }]);
});

test.each([
  ['Supprimé', 'oui', 'non'],
  ['deleted_at', '2026-03-04 09:20:00', 'NULL'],
  ['deleted_at', '2026-03-04 09:20:00', '0000-00-00 00:00:00'],
  ['isArchived', '1', '0.0'],
  ['Désactivé le', '04/03/2026', ''],
  ['Date de suspension', '04/03/2026', '\\N'],
])('an active row whose %s is %s is refused, and one with "%s" is read', (heading, marked, clear) => {
  const rows = [`${ROW};${marked}`, `${ROW};${clear}`, `${ROW.replace('oui', 'non')};${marked}`];
  expect(read([`${HEAD};${heading}`, ...rows].join('\n'))).toMatchObject({
    faults: [{ place: 'line 2', text: expect.stringContaining(`active, but "${heading}" holds`) }],
    rows: [{ regulator: { active: true } }, { regulator: { active: false } }],
  });
});

test('so is flat JSON that is active and deleted', () => {
  const { faults, rows } = read(
    JSON.stringify([true, false, null].map((deleted) => ({ ...REGULATOR, deleted }))),
  );
  expect([faults.length, rows.length]).toEqual([1, 2]);
});

test.each([
  ['t', 'f'],
  ['1.0', '0.0'],
  ['1,00', '0,00'],
])('%s and %s are oui and non', (yes, no) => {
  const { rows } = read([HEAD, ROW.replace('oui', yes), ROW.replace('oui', no)].join('\n'));
  expect(rows.map(({ regulator }) => regulator.active)).toEqual([true, false]);
});

const OWN = { ...REGULATOR, id: '1b4e28ba-2fa1-41d2-883f-0016d3cca420', environment: 'sas-prod', version: 2 };

test('an export is read with one account on each line, as jq -c writes it', () => {
  expect(read(`${JSON.stringify(OWN)}\n`.repeat(2))).toMatchObject({
    faults: [],
    rows: [{ place: 'line 1' }, { place: 'line 2' }],
  });
});

test('a version that a spreadsheet gave decimals is still whole', () => {
  const csv = (version) => `${Object.keys(OWN).join(';')}\n${Object.values({ ...OWN, version }).join(';')}`;
  for (const version of ['20.0', '20,00']) expect(read(csv(version)).rows).toMatchObject([{ version: 20 }]);
  for (const version of ['2.5', '2,000']) expect(read(csv(version)).faults[0].text).toContain('not a whole');
});

test('an export that another program wrote again keeps its version and times', () => {
  const json = JSON.stringify({ ...OWN, createdAt: '2026-03-04T09:20:00+0100' }).replace(
    '"version":2',
    '$&.0',
  );
  expect(read(json).rows).toMatchObject([{ version: 2, createdAt: new Date('2026-03-04T08:20:00Z') }]);
});

const acceptedAt = (time) => read(`${HEAD};termsVersion;termsAcceptedAt\n${ROW};1;${time}\n`);

test.each(['2026-02-30T09:20:00Z', '2026-03-04T09:20:00+23:00', '2026-03-04T09:20:00'])(
  'terms are not taken as accepted at %s',
  (time) => {
    expect(acceptedAt(time).faults).toEqual([
      { place: 'line 2', text: expect.stringContaining('is not a time such as') },
    ]);
  },
);

test("a time is read as PostgreSQL's export writes it", () => {
  const { rows } = acceptedAt('2026-03-04 09:20:00.123456+01');
  expect(rows).toMatchObject([{ terms: { termsAcceptedAt: new Date('2026-03-04T08:20:00.123Z') } }]);
});

test('a column of RPPS numbers gives national ids', () => {
  const { rows } = read(
    PLAIN.replace('Identifiant national', 'N° RPPS').replace('0751234567', '10001234567'),
  );
  expect(rows[0].regulator.nationalId).toBe('810001234567');
});

test('another code page must be named', () => {
  const bytes = iconv.encode(PLAIN, 'macintosh');
  expect(() => read(bytes)).toThrow('--encoding');
  expect(read(bytes, 'macintosh').rows[0].regulator).toEqual(REGULATOR);
});

test("another environment's accounts are never taken", () => {
  const [test, real] = ['sas-integration', 'sas-prod'].map((environment) => ({ ...REGULATOR, environment }));
  expect(() => read(JSON.stringify([test]))).toThrow('Its accounts are of sas-integration');
  expect(read(JSON.stringify([test, real]))).toMatchObject({
    rows: [{}],
    notes: [expect.stringContaining('left out')],
  });
});
