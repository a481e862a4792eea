import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bookingKindOf } from '../../../src/tools/qa/booking-files.js';
import { readFixtures } from '../../../src/tools/qa/fixtures.js';
import { validateFixture } from '../../../src/tools/qa/validate.js';
import { booking } from '../../support/appointments.js';
import { practitioner } from '../../support/practitioners.js';
import { scratchFolder } from '../../support/scratch.js';
import { agendaAt } from '../../support/slot-app.js';
import { bundleOf, NORD, ROUX, rowsOf } from '../../support/slot-receiver.js';

const file = join(scratchFolder(), 'case.json');
const APP = { baseUrl: 'https://rdv.editor.example', timeZone: 'Indian/Reunion' };

function validate(content, app = undefined) {
  writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  return readFixtures([file], undefined, bookingKindOf).map((fixture) => validateFixture(fixture, () => app));
}

const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));
const bundle = (flow = 'cpts', query = '') =>
  bundleOf(flow, `https://editor.example/Slot?${query}`, rowsOf(flow === 'sos' ? NORD : ROUX));
const first = ({ entry }, type) => entry.find(({ resource }) => resource.resourceType === type).resource;

test("the app's slots are counted, and their links are checked if there is a configuration", () => {
  const answer = { agendas: [agendaAt('https://other.example')] };
  expect(validate(answer)).toMatchObject([
    {
      outcome: 'valid',
      text: "The app's slots: 2 slots to offer, in 1 agenda",
      warnings: [],
      notes: matching(/not checked/),
    },
  ]);
  expect(validate(answer, APP)).toMatchObject([
    { outcome: 'invalid', faults: matching(/^agendas\[0\].url /), notes: [] },
  ]);
});

test('every fault in the slots is named, and what the kit wants is a warning', () => {
  const agenda = agendaAt(APP.baseUrl);
  delete agenda.practitioner.givenName;
  delete agenda.place.finess;
  expect(validate({ agendas: [agenda] })).toMatchObject([
    { outcome: 'valid', warnings: matching(/givenName/, /finess/) },
  ]);
  agenda.place.phone = '12';
  agenda.slots[0].start = 'soon';
  agenda.slots[1].modes = ['phone'];
  const [{ outcome, faults }] = validate({ agendas: [agenda] });
  expect(outcome).toBe('invalid');
  expect(faults.join('\n')).toMatch(
    /place.phone .*The value is[^]*slots\[0\].start .*The slot is[^]*slots\[1\].modes/,
  );
  expect(validate({ agendas: {} })[0].faults).toEqual(matching(/must be \{ "agendas"/));
});

test("appointments are read one a line, in the configuration's zone", () => {
  const lines = [
    booking('a'),
    booking('a', { patient: 'Durand', status: 'done', end: undefined }),
    booking('a', { end: '2027-01-04T09:00' }),
  ];
  expect(validate(lines.map((line) => JSON.stringify(line)).join('\n'), APP)).toMatchObject([
    { outcome: 'valid', text: 'An appointment: booked, at 2027-01-04T09:20:00.000+04:00, with 810100050075' },
    {
      line: 2,
      outcome: 'invalid',
      faults: matching(/^end is required/, /^patient is not a field/, /^status must be one of/),
    },
    { line: 3, outcome: 'invalid', faults: ['end is before start.'] },
  ]);
});

test.each([
  ['individual', 'INT_R01: 3 slots'],
  ['cpts', 'INT_R04: 3 slots'],
  ['sos', 'SOS Médecins: 2 slots'],
])('a bundle of the %s flow is known by its profile, or else by its content', (flow, text) => {
  const found = { text: `A bundle for ${text}`, warnings: [] };
  expect(validate(bundle(flow))).toMatchObject([{ ...found, outcome: 'valid' }]);
  expect(validate({ ...bundle(flow), meta: undefined })).toMatchObject([
    { ...found, faults: matching(/^Bundle: meta.profile/) },
  ]);
});

test.each(['02A1234567', '09D1234567'])('the ADELI number %s is valid in a bundle', (nationalId) => {
  const whole = bundle();
  first(whole, 'Practitioner').identifier[0].value = nationalId;
  expect(validate(whole)).toMatchObject([{ outcome: 'valid', faults: [] }]);
});

// prettier-ignore
test.each([
  ['Slot', (slot) => (slot.status = 'busy'), 'not "free"'],
  ['Slot', (slot) => (slot.start = slot.start.slice(0, -1)), 'not a time with seconds and an offset'],
  ['Slot', (slot) => (slot.end = '2027-02-30T09:00:00Z'), 'end is "2027-02-30'],
  ['Slot', (slot) => (slot.end = slot.start), 'does not end after'],
  ['Slot', (slot) => delete slot.comment, 'comment is absent'],
  ['Slot', (slot) => (slot.id = 'a_b'), 'its id is "a_b"'],
  ['Slot', (slot) => (slot.appointmentType.coding[0].code = 'CHECKUP'), 'not one of ROUTINE, WALKIN'],
  ['Slot', (slot) => (slot.schedule.reference = 'Schedule/none'), '"Schedule/none" is not in the bundle'],
  ['Practitioner', (item) => (item.name[0].given = 'Inès'), 'given must be a list'],
  ['Practitioner', (item) => (item.identifier[0].type.coding[0].code = 'RPPS'), 'type must be IDNPS'],
  ['PractitionerRole', (role) => (role.contained[0].identifier[0].system = '1.2.3'), 'after "urn:oid:"'],
  ['PractitionerRole', (role) => delete role.contained[0].identifier[0].type, 'must be INTRN or IDNST'],
  ['PractitionerRole', (role) => delete role.contained[0].address.city, 'no address.city'],
  ['PractitionerRole', (role) => delete role.contained, 'leads to 0 Location'],
  ['', (whole) => (whole.total = whole.entry.length), 'for 3 Slot resources'],
  ['', (whole) => whole.link.push({ relation: 'next', url: 'https://editor.example' }), 'is paged'],
  ['', (whole) => whole.entry.push(whole.entry[1]), 'more than once'],
  ['', (whole) => (whole.link[0].url += 'start=le2024-01-01'), 'outside the window'],
  ['', (whole) => (whole.link[0].url += 'schedule.actor:Practitioner.identifier=a|810100050075'), 'was not asked for'],
])('a fault in a bundle is named (%s, %#)', (type, plant, cause) => {
  const faulty = bundle();
  plant(type ? first(faulty, type) : faulty);
  expect(validate(faulty)[0].faults.join('\n')).toContain(cause);
});

test('a bundle that lacks only what the kit wants is valid, with warnings', () => {
  const lacking = bundle();
  delete first(lacking, 'Practitioner').name;
  delete first(lacking, 'Organization').telecom;
  expect(validate(lacking)).toMatchObject([
    { outcome: 'valid', warnings: matching(/name.family/, /name.given/, /telecom/) },
  ]);
});

test('a Bundle of accounts is still read account by account', () => {
  const entry = [{ resource: practitioner() }, { resource: { resourceType: 'Slot' } }];
  expect(validate({ resourceType: 'Bundle', type: 'collection', entry })).toMatchObject([
    { outcome: 'valid', regulator: { familyName: 'Martin' } },
    { outcome: 'skipped' },
  ]);
});

test('whatever stands in place of an element, a bundle gets a verdict', () => {
  const places = (value) =>
    typeof value === 'object'
      ? Object.keys(value).flatMap((key) => [[value, key], ...places(value[key])])
      : [];
  const property = fc.property(fc.nat(), fc.jsonValue({ maxDepth: 2 }), (at, junk) => {
    const damaged = bundle();
    const all = places(damaged.entry);
    const [holder, key] = all[at % all.length];
    holder[key] = junk;
    expect(validate(damaged)).toMatchObject([{ kind: 'bundle' }]);
  });
  fc.assert(property, { seed: 10, numRuns: 200 });
});
