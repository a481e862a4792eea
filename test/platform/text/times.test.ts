import fc from 'fast-check';
import { DateTime } from 'luxon';
import { expect, test } from 'vitest';
import { findZone, readTime, writeTime, zoneNamed } from '../../../src/platform/text/times.js';

const paris = zoneNamed('Europe/Paris');

test.each([
  ['2027-01-04T09:20', '2027-01-04T09:20:00.000+01:00'],
  ['2027-07-04 09:20:30', '2027-07-04T09:20:30.000+02:00'],
  ['2027-01-04T08:20:00.123456Z', '2027-01-04T09:20:00.123+01:00'],
  ['2027-01-04 08:20:00.5+00', '2027-01-04T09:20:00.500+01:00'],
  ['2027-01-04 04:20:00 -0400', '2027-01-04T09:20:00.000+01:00'],
  ['2028-02-29T00:00+05:30', '2028-02-28T19:30:00.000+01:00'],
  ['2027-03-28T01:59:59', '2027-03-28T01:59:59.000+01:00'],
  ['2027-03-28T03:00', '2027-03-28T03:00:00.000+02:00'],
  ['2027-10-31T02:30', '2027-10-31T02:30:00.000+02:00'],
  ['2027-10-31T01:00Z', '2027-10-31T02:00:00.000+01:00'],
  ['2027-10-31T03:00', '2027-10-31T03:00:00.000+01:00'],
])('%s is %s', (text, written) => {
  expect(writeTime(readTime(text, paris), paris)).toBe(written);
});

test.each([
  ['2027-03-28T02:00', /does not exist in Europe\/Paris/],
  ['2027-02-29T09:00', /calendar/],
  ['2027-04-31T09:00Z', /calendar/],
  ['2027-01-04T24:00', /time of day/],
  ['2027-01-04T09:00+15:00', /offset/],
  ['2027-01-04', /such as/],
  ['04/01/2027 09:20', /such as/],
])('%s is refused', (text, cause) => {
  expect(readTime(text, paris).cause).toMatch(cause);
});

test('an unknown zone is not found', () => {
  expect(findZone('Europe/Agen')).toBeUndefined();
});

test('around every change of the clocks, times are written as luxon writes them, and read back', () => {
  const zones = fc.constantFrom('Europe/Paris', 'America/Miquelon', 'Indian/Reunion', 'Pacific/Marquesas');
  const days = fc.constantFrom('2027-03-14', '2027-03-28', '2027-10-31', '2027-11-07');
  fc.assert(
    fc.property(zones, days, fc.integer({ min: -300, max: 600 }), (name, day, minutes) => {
      const instant = Date.parse(day) + minutes * 60_000;
      const written = writeTime(instant, zoneNamed(name));
      expect(written).toBe(DateTime.fromMillis(instant, { zone: name }).toISO());
      expect(readTime(written, paris)).toBe(instant);
      expect([0, 3_600_000]).toContain(instant - readTime(written.slice(0, 16), zoneNamed(name)));
    }),
    { seed: 10, numRuns: 500 },
  );
});
