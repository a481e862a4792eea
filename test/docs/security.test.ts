import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/platform/package.js';

const read = (path) => readFileSync(packagePath(path), 'utf8');
const page = read('docs/security.md');
const citationsIn = (text) => [...text.matchAll(/\[([^\]]+)\]\(\.\.\/(test\/[^)]+)\)/g)];

test('every test that the security page cites exists', () => {
  const missing = citationsIn(page).filter(([, title, file]) => {
    const titles = [...read(file).matchAll(/(?:\btest|\))\(\s*(['"])(.+?)\1,/g)].map((match) => match[2]);
    return !titles.some((written) => written.startsWith(title));
  });
  expect(missing.map(([link]) => link)).toEqual([]);
});

test("each of ANSSI's recommendations for service providers cites a test", () => {
  const rows = page.split('\n').filter((line) => /^\| R\d/.test(line) && citationsIn(line).length > 0);
  const names = rows.flatMap((row) => row.split(':')[0].match(/R[\d+]+/g));
  expect(names.sort(new Intl.Collator('en', { numeric: true }).compare).join(' ')).toBe(
    'R3 R4 R6 R7 R8 R8+ R10 R11 R13 R14 R15 R22 R26 R27 R28 R29 R31 R32 R34 R40 R42 R44 R45 R46 R47 R48',
  );
});
