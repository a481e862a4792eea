import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { readFixtures } from '../../../src/tools/qa/fixtures.js';
import { childrenOf } from '../../../src/tools/qa/json-spans.js';
import { validateFixture } from '../../../src/tools/qa/validate.js';
import { practitioner } from '../../support/practitioners.js';
import { scratchFolder } from '../../support/scratch.js';

const file = join(scratchFolder(), 'fixture.json');

function validate(content, encoding = undefined) {
  writeFileSync(file, content);
  return readFixtures([file], encoding).map(validateFixture);
}

const pretty = (value) => JSON.stringify(value, null, 2);
const [helene, noel] = [practitioner({ family: 'D’Œuvré' }), practitioner({ given: 'Noël' })];
const [first, second] = [helene, noel].map((resource) => JSON.stringify(resource));
const bundle = (type, ...entry) => pretty({ resourceType: 'Bundle', type, entry });
const names = (results) => results.map(({ regulator, outcome }) => regulator?.givenName ?? outcome);

test.each(
  ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'].flatMap((charset) => [
    [charset, true],
    [charset, false],
  ]),
)('%s (mark: %s) with CRLF gives the same account, whatever --encoding says', (charset, addBOM) => {
  const bytes = iconv.encode(`\r\n${pretty(helene).replaceAll('\n', '\r\n')}\r\n`, charset, { addBOM });
  for (const encoding of [undefined, 'cp850']) {
    expect(validate(bytes, encoding)).toMatchObject([
      { regulator: { familyName: 'D’Œuvré', givenName: 'Hélène' }, notes: [] },
    ]);
  }
});

test('Windows-1252 is read, with a note that shows how', () => {
  expect(validate(iconv.encode(first, 'windows-1252'))).toMatchObject([
    {
      regulator: { familyName: 'D’Œuvré', givenName: 'Hélène' },
      notes: [expect.stringMatching(/Windows-1252 \(line 1, "D’Œuvré"/)],
    },
  ]);
});

test.each([
  ['macintosh', 'Hélène'],
  ['macintosh', 'Noël'],
  ['macintosh', 'Émile'],
  ['cp850', 'Hélène'],
  ['cp850', 'Benoît'],
  ['cp850', 'Côme'],
  ['iso-8859-15', 'Lætitia-Cœur'],
  ['windows-1250', 'Łucja'],
  ['windows-1251', 'Ирина'],
  ['shift_jis', '花子'],
])('%s (%s) is refused until --encoding names it', (encoding, given) => {
  const bytes = iconv.encode(pretty(practitioner({ given })), encoding);
  expect(validate(bytes)).toMatchObject([
    { outcome: 'unreadable', text: expect.stringMatching(/line \d+.*--encoding/) },
  ]);
  expect(names(validate(bytes, encoding))).toEqual([given]);
});

test('a file that mixes encodings is refused with the line of each, and doubted under --encoding', () => {
  const mixed = Buffer.concat([Buffer.from(`${second}\n`), iconv.encode(second, 'windows-1252')]);
  expect(validate(mixed)).toMatchObject([
    { text: expect.stringMatching(/UTF-8 \(line 1.*another encoding \(line 2/) },
  ]);
  expect(validate(mixed, 'windows-1252')[0].notes).toEqual([expect.stringContaining('looks like UTF-8')]);
  expect(validate(Buffer.concat([Buffer.from('\ufeff'), mixed]))[0].text).toMatch(
    /declared as UTF-8.*line 2/,
  );
});

test('accents that an earlier save spoilt are pointed out', () => {
  expect(validate(pretty(practitioner({ given: 'HÃ©lÃ¨ne' })))[0].notes).toEqual([
    expect.stringContaining('"HÃ©lÃ¨ne"'),
  ]);
});

test.each([
  ['an array', pretty([helene, noel])],
  ['NDJSON', `${first}\n${second}\n`],
  ['NDJSON with CRLF, blank lines and Ctrl-Z', `\r\n${first}\r\n \r\n${second}\r\n\x1a`],
  ['NDJSON joined from files with marks', `\ufeff${first}\n\ufeff${second}`],
  ['indented resources end to end', `${pretty(helene)}\n${pretty(noel)}${'\n'}`],
  ['a Bundle', bundle('collection', { resource: helene }, { resource: noel })],
  ['a history, which starts with the newest', bundle('history', { resource: noel }, { resource: helene })],
])('%s gives each resource in order', (_, content) => {
  expect(names(validate(content))).toEqual(['Hélène', 'Noël']);
});

test('a bad line or entry is named by its position, and the others go on', () => {
  expect(validate(`oops\n${first}\n{"a": nul}\n42\n${second}`)).toMatchObject([
    { outcome: 'unreadable', line: 1, column: 1 },
    { outcome: 'valid', line: 2 },
    { outcome: 'unreadable', line: 3, column: 10 },
    { outcome: 'unreadable', line: 4 },
    { outcome: 'valid', line: 5 },
  ]);
  const entries = [
    { request: { method: 'DELETE' } },
    { resource: { resourceType: 'Patient' } },
    { resource: {} },
    { resource: noel },
  ];
  expect(names(validate(bundle('batch', ...entries)))).toEqual(['unreadable', 'skipped', 'invalid', 'Noël']);
});

test.each([
  ['{\r\n  "active": true,\r\n}', 3, 1, 'remove the last comma'],
  [`[\n${first},\n${second},\n]`, 4, 1, 'remove the last comma'],
  [`[\n${first}\n${second}\n]`, 3, 1, 'not valid JSON'],
  ['{\n  "active": True\n}', 2, 13, "'T'"],
  ['{\n  “active”: true\n}', 2, 3, 'straight double quotes'],
  ['// a note\n{}', 1, 1, 'no comments'],
  ['{\n\xa0"active": true}', 2, 1, 'no-break space'],
  ['{\n  "active": ', 2, 12, 'cut short'],
  ['<Practitioner/>', 1, 1, 'XML'],
])('syntax error %# has its line, column and cause', (content, line, column, cause) => {
  expect(validate(content)).toMatchObject([
    { outcome: 'unreadable', line, column, text: expect.stringContaining(cause) },
  ]);
});

test.each([
  ['', 'empty'],
  ['\ufeff \n', 'empty'],
  ['[]', 'empty'],
  ['{"resourceType":"Bundle"}', 'no list of entries'],
  [gzipSync(first), 'archive'],
])('file %# with no resource is a fault, not a success', (content, cause) => {
  expect(validate(content)).toMatchObject([{ outcome: 'unreadable', text: expect.stringContaining(cause) }]);
});

test("the server's limits apply to each resource, not to its file", () => {
  const nested = (depth) => ({ ...noel, extension: JSON.parse('['.repeat(depth) + ']'.repeat(depth)) });
  const sized = (length) => ({ resource: { ...noel, text: 'x'.repeat(length) } });
  const entries = [
    { resource: nested(31) },
    { resource: nested(32) },
    sized(250_000),
    sized(270_000),
    { resource: noel, request: { url: 'Practitioner?email=a@samu.example' } },
  ];
  const codes = (content) => validate(content).map(({ issues }) => issues?.[0].code);
  expect(codes(bundle('batch', ...entries))).toEqual([
    undefined,
    'nesting-too-deep',
    undefined,
    'body-too-large',
    'criterion-invalid',
  ]);
  expect(codes(`[${first.replace('{', '{"active":false,')},${second}]`)).toEqual(['json-invalid', undefined]);
});

test('a folder is read in natural order, at any depth, without its litter', () => {
  const folder = scratchFolder();
  const wanted = ['1.JSON', '2 é.Json', '3/a.ndjson', '3/b.json.txt', '10.jsonl'];
  const litter = [
    '.DS_Store',
    '._1.JSON',
    '__MACOSX/1.json',
    'Thumbs.db',
    'desktop.ini',
    '1.JSON~',
    'README.md',
  ];
  for (const name of [...wanted, ...litter, 'plan.xlsx']) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), first);
  }
  symlinkSync(folder, join(folder, 'loop'));
  symlinkSync(join(folder, 'absent'), join(folder, 'nowhere.json'));
  const found = readFixtures([folder, join(folder, 'plan.xlsx')]).map(validateFixture);
  expect(found.map(({ file, outcome }) => `${relative(folder, file)} ${outcome}`)).toEqual([
    ...wanted.map((name) => `${name} valid`),
    'loop skipped',
    'nowhere.json unreadable',
    'plan.xlsx skipped',
    'plan.xlsx valid',
  ]);
});

test('a missing path and an empty folder are faults, and the next path is still read', () => {
  writeFileSync(file, first);
  expect(readFixtures([`${file}.absent`, scratchFolder(), file])).toMatchObject([
    { text: 'There is no such file or folder.' },
    { text: expect.stringContaining('holds no') },
    { json: first },
  ]);
});

test('the items cut out of any array are those that JSON.parse finds', () => {
  const property = fc.property(fc.array(fc.jsonValue()), fc.nat(3), (items, indent) => {
    const text = JSON.stringify(items, null, indent);
    const children = childrenOf({ text, offset: 0 });
    expect(children.map((child) => JSON.parse(child.text))).toEqual(JSON.parse(text));
    for (const child of children) expect(text.startsWith(child.text, child.offset)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('no damage to a file makes the reader throw or pass over it', () => {
  const sources = [
    bundle('batch', { resource: helene, request: { url: '?identifier=é' } }),
    `${first}\n${second}`,
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
  const property = fc.property(fc.constantFrom(...sources), edits, (source, changes) => {
    const bytes = Buffer.from(source);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    expect(validate(bytes).length).toBeGreaterThan(0);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
