import { expect, test } from 'vitest';
import { costTarget, flatTarget, memoryTarget, ratioTarget } from '../../bench/targets.js';

const side = (rates, generatorBusy = 0.5) => ({ rounds: rates.map((rate) => ({ rate, generatorBusy })) });

test('a ratio is the median of the ratios of each round', () => {
  expect(ratioTarget(side([100, 10, 90]), side([50, 10, 30]), { atLeast: 2 })).toMatchObject({
    figure: { median: 2, min: 1, max: 3 },
    verdict: 'met',
  });
});

test('a cost is the inverse of a ratio of rates', () => {
  expect(costTarget(side([10]), side([110]), { atMost: 12 })).toMatchObject({
    figure: { median: 11 },
    verdict: 'met',
  });
  expect(costTarget(side([10]), side([130]), { atMost: 12 }).verdict).toBe('MISSED');
});

test('a tie is not ahead', () => {
  expect(ratioTarget(side([10]), side([10]), { above: 1 }).verdict).toBe('MISSED');
});

test('a target is not met against a peer that the load generator held back', () => {
  expect(ratioTarget(side([90]), side([100], 0.97), { atLeast: 0.6 }).verdict).toMatch(/^not judged/);
});

test('memory is judged on the largest gateway', () => {
  const sides = [{ memory: { residentMb: 180 } }, {}, { memory: { residentMb: 251 } }];
  expect(memoryTarget('any', sides, { atMost: 250 })).toMatchObject([
    { figure: { median: 251 }, verdict: 'MISSED' },
  ]);
  expect(memoryTarget('any', sides, { atMost: 251 })).toMatchObject([{ verdict: 'met' }]);
  expect(memoryTarget('none', [{}], { atMost: 250 })).toEqual([]);
});

test.each([
  ['warm-up, then saw teeth', 10, (sample) => Math.min(200, 100 + sample * 3) + (sample % 7) * 4, 'met'],
  ['a leak of 4 MB a minute', 10, (sample) => 180 + sample / 3, 'MISSED'],
  ['a flat line that is too short', 2, () => 200, 'not judged: short soak'],
])('a soak with %s', (_, minutes, residentAt, verdict) => {
  const samples = Array.from({ length: 120 }, (_, sample) => residentAt(sample));
  expect(flatTarget(samples, minutes).verdict).toBe(verdict);
});
