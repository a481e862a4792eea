import { expect, test } from 'vitest';
import { readSlotQuery } from '../../../src/doors/fhir/slot-query.js';

const IDS = 'schedule.actor:Practitioner.identifier';
const SYSTEM = 'urn:oid:1.2.250.1.71.4.2.1';
const query = ({
  from = 'start=ge2027-01-04',
  to = 'start=le2027-07-06',
  status = 'status=free',
  ids = `${SYSTEM}|810100050075`,
  more = '',
}) => `${from}&${to}&${status}&${IDS}=${ids}&${more}`;
const read = (parts) => readSlotQuery('Slot', query(parts));
const many = (length) => Array.from({ length }, (_, index) => `${SYSTEM}|${810100050000 + index}`).join();

test.each([
  ['2027-01-04T09:00:00.000+02:00', '07:00'],
  ['2027-01-04T09:00:00%2B02:00', '07:00'],
  ['2027-01-04T09%3A00%3A00.000-04%3A00', '13:00'],
  ['2027-01-04T09:00+00:00', '09:00'],
  ['2027-01-04T09:00:00Z', '09:00'],
  ['2027-01-04T09:00:00', '08:00'],
  ['2027-01-04%2009:00', '08:00'],
])('the bound %s is %s UTC', (time, utc) => {
  expect(read({ from: `start=ge${time}` }).from).toBe(Date.parse(`2027-01-04T${utc}Z`));
});

test('a bound in the hour that Paris skips is read in winter time', () => {
  expect(read({ to: 'start=le2027-03-28T02:30:00' }).to).toBe(Date.parse('2027-03-28T01:30Z'));
});

test('a bare date covers its day in Paris', () => {
  expect(read({})).toMatchObject({
    from: Date.parse('2027-01-03T23:00Z'),
    to: Date.parse('2027-07-06T21:59:59.999Z'),
  });
});

test('identifiers come raw or encoded, with spaces, with or without a system or a prefix, and count once', () => {
  const ids = `${SYSTEM}|810101288385,%20${SYSTEM}%7C800001288385%2C+${SYSTEM}|751234567,10101288385,`;
  expect(read({ ids }).nationalIds).toEqual(['810101288385', '800001288385', '0751234567']);
  expect(read({ ids: many(25) }).nationalIds).toHaveLength(25);
});

test.each([
  [
    '_include=Slot:schedule&_include:iterate=Schedule:actor&_count=1000&_format=application/fhir+json',
    'practitioner',
  ],
  ['_include=Slot:schedule,Slot:service-type-reference&_sort=start&_total=accurate&_format=', 'cpts'],
  ['_include=Slot%3Aservice-type-reference&_include:iterate=HealthcareService:organization', 'cpts'],
])('%s is the flow %s', (more, flow) => {
  expect(read({ more }).flow).toBe(flow);
});

test('a search for associations is read, even where %7C has lost its %', () => {
  const has = '_has:Slot:schedule';
  const text = `_revinclude=Slot:schedule&${has}:start=ge2027-08-18T10:00:00+02:00&${has}:start=le2027-08-20T09:00:00+02:00&${has}:status=free&actor:Location.organization.identifier=urn:oid:1.2.250.1.71.4.2.27C334173748400020,urn:oid:1.2.250.1.71.4.2.2%7C340426662900033`;
  expect(readSlotQuery('Schedule', text)).toEqual({
    flow: 'sos',
    from: Date.parse('2027-08-18T08:00Z'),
    to: Date.parse('2027-08-20T07:00Z'),
    nationalIds: ['334173748400020', '340426662900033'],
  });
});

test.each([
  [{ from: '' }, 'start=ge<time> is required'],
  [{ to: '' }, 'start=le<time> is required'],
  [{ more: 'start=ge2027-01-05' }, 'given twice'],
  [{ more: 'start=2027-01-05' }, 'must begin with ge or le'],
  [{ from: 'start=getomorrow' }, 'must be a date and time'],
  [{ from: 'start=ge2027-02-30' }, 'not in the calendar'],
  [{ to: 'start=le2027-01-03' }, 'ends before it begins'],
  [{ status: '' }, 'status=free is required'],
  [{ status: 'status=free,busy' }, 'no other status'],
  [{ ids: '' }, 'is required, with 1 to 25'],
  [{ ids: many(26) }, 'over 25'],
  [{ ids: `${SYSTEM}|81` }, 'an RPPS or ADELI number'],
  [{ ids: 'urn:oid:1.2.3|810100050075' }, `is not ${SYSTEM}|`],
  [{ more: `${IDS}=810100050075` }, 'given twice'],
  [{ more: 'specialty=SM54' }, '"specialty" is not supported'],
])('a 400 names the cause (%#)', (parts, cause) => {
  expect(() => read(parts)).toThrow(
    expect.objectContaining({ status: 400, message: expect.stringContaining(cause) }),
  );
});
