import { expect, test } from 'vitest';
import { judgeSpace } from '../../../src/tools/doctor/storage.js';

const MIB = 2 ** 20;

test.each([
  [0.5, 1, ['failure']],
  [50, 1, ['warning']],
  [500, 300, ['warning']],
  [500, 100, []],
])('%d MiB free beside a file of %d MiB: %j', (free, size, statuses) => {
  expect(judgeSpace('gateway.db', free * MIB, size * MIB).map(({ status }) => status)).toEqual(statuses);
});
