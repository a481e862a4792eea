// What users' databases already hold. A failure here means that an upgrade would lose or refuse their data.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../../src/platform/package.js';
import { createSealer } from '../../../src/platform/store/sealer.js';

test.each([
  ['sqlite/0001-initial.sql', '9b70979fe411d58f57c3d1f6b9463bf513be5bd78d999e72455dc19dda83c5ce'],
  ['postgresql/0001-initial.sql', '604025c6deee0711f72f6bb1eca91c97a584d4c81e96f8107a2cb348ee4f61a1'],
])('the migration %s is as it was released', (name, checksum) => {
  const sql = readFileSync(packagePath(`prisma/migrations/${name}`), 'utf8').replaceAll('\r\n', '\n');
  expect(createHash('sha256').update(sql).digest('hex')).toBe(checksum);
});

test('a value sealed by the first release opens', async () => {
  const sealer = await createSealer({
    secret: 'a secret for tests, of 32 characters or more',
    previousSecrets: [],
  });
  const sealed =
    'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..7i0IDL6vRdXVcXXi.NNcNDA73JeaMmkdI31s.PzYiRF9TOkQ6B7rlA6VhuQ';
  expect(await sealer.open(sealed)).toEqual({ state: 'é' });
});
