import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { describeFinding } from '../../../src/domain/slots/findings.js';
import { readAnswer } from '../../../src/domain/slots/read-answer.js';
import { readPackageJson } from '../../../src/platform/package.js';
import { agenda, APP, BLANC, CPTS, place, searched, slot, sosAgenda } from '../../support/agendas.js';

const withSlots = (slots, flow?) => searched([agenda({ slots })], flow);
const summary = ({ faults }) => faults.map(({ path, cause, dropped }) => `${dropped}: ${path} ${cause}`);
const sound = agenda({ practitioner: { nationalId: BLANC } });

test.each([
  [{ start: '2047-03-31T02:30', end: '2047-03-31T03:30' }, 'start does not exist in Europe/Paris'],
  [{ start: 1_700_000_000 }, 'start must be text'],
  [{ end: null }, 'end is required'],
  [{ end: '2047-01-04T09:20' }, 'end must be after start'],
  [{ visibility: [] }, 'visibility is required'],
  [{ visibility: [null] }, 'visibility is required'],
  [{ visibility: 'public' }, 'visibility must be a list'],
  [{ modes: ['phone'] }, 'modes[0] must be one of: office, home, video'],
  [{ visibility: ['cpts'] }, 'cpts must name a CPTS'],
  [{ url: 'https://other.example/42' }, 'url is not on the origin of app.baseUrl'],
  [{ url: '/agenda/42' }, 'url must be a whole http'],
])('a slot with %j is left out, and hides no other', (changes, complaint) => {
  const found = withSlots([slot(changes), slot()], 'cpts');
  expect(summary(found)).toEqual([expect.stringContaining(`slot: agendas[0].slots[0].${complaint}`)]);
  expect([found.bundle.total, found.lostSlots, found.faults[0].agenda]).toEqual([1, true, '42']);
});

test.each([
  [{ id: '' }, 'id is required'],
  [{ id: 2 ** 60 }, 'id is too long for a JSON number'],
  [{ url: null }, 'url is required'],
  [{ url: 'https://other.example/' }, 'url is not on the origin'],
  [{ practitioner: null }, 'practitioner is required'],
  [{ practitioner: { nationalId: '123' } }, 'practitioner.nationalId must be an RPPS number'],
  [{ place: 'Agen' }, 'place must be an object'],
  [{ place: place({ city: '\u0000' }) }, 'place.city is required'],
  [{ place: place({ postalCode: 'Agen' }) }, 'place.postalCode must be five digits'],
  [{ slots: 'none' }, 'slots must be a list'],
  [{ slots: undefined, creneaux: [slot()] }, 'slots is required'],
])('an agenda with %j is left out, and hides no other', (changes, complaint) => {
  const found = searched([agenda(changes), sound]);
  expect(summary(found)).toEqual([expect.stringContaining(`agendas[0].${complaint}`)]);
  expect([found.resources.length, found.lostSlots]).toEqual([4, true]);
});

test('a place of SOS Médecins needs a name', () => {
  const found = searched([sosAgenda({ place: place() })], 'sos');
  expect(summary(found)).toEqual(['agenda: agendas[0].place.name is required for SOS Médecins']);
  expect(found.agendas).toEqual([]);
});

test('a faulty optional value costs only itself', () => {
  const hours = [{ days: ['mon'], opens: '8h', closes: '19:00' }];
  const changes = {
    id: {},
    walkIn: 'yes',
    reasons: [7, 'Suivi'],
    visibility: ['sas', 'cpts', 'all'],
    cpts: [{ finess: 1 }],
  };
  const found = searched([agenda({ place: place({ phone: '12', hours }), slots: [slot(changes)] })], 'cpts');
  expect(found.faults.map(({ path }) => path.slice('agendas[0].'.length))).toEqual([
    'place.phone',
    'place.hours[0].opens',
    ...['visibility[2]', 'cpts[0].finess', 'cpts', 'walkIn', 'reasons[0]'].map((name) => `slots[0].${name}`),
  ]);
  expect([found.counts, found.lostSlots]).toEqual([{ agenda: 0, slot: 0, value: 7 }, false]);
  expect(found.slots[0]).toMatchObject({
    meta: { security: [{ code: 'SNP' }] },
    serviceType: [{}, { text: 'Suivi' }],
  });
});

test('faults in rows that the search would not return lose nothing', () => {
  const found = searched([
    agenda({ practitioner: { nationalId: '10999999999' }, place: null }),
    agenda({ slots: [slot({ start: '2046-01-01T09:00', modes: [] }), slot({ visibility: ['cpts'] })] }),
  ]);
  expect([found.bundle.total, found.faults, found.lostSlots]).toEqual([0, [], false]);
});

test('without the CPTS include, the cpts visibility is left out', () => {
  const { slots, all } = withSlots([slot({ visibility: ['cpts', 'pro'], cpts: [CPTS] })]);
  expect(slots).toMatchObject([{ meta: { security: [{ code: 'PRO' }] }, serviceType: [{}] }]);
  expect(all('Organization')).toEqual([]);
});

test("times are read and written in the place's zone", () => {
  const slots = [slot({ end: '2047-01-04 05:40:00Z' })];
  expect(searched([agenda({ place: place({ timeZone: 'Indian/Reunion' }), slots })]).slots).toMatchObject([
    { start: '2047-01-04T09:20:00.000+04:00', end: '2047-01-04T09:40:00.000+04:00' },
  ]);
});

test.each(['Indian/Réunion', 'AST', '+04:00', 4])(
  'in the unknown zone %j, only a time with an offset is read',
  (timeZone) => {
    const exact = slot({ start: '2047-01-04T09:20+04:00', end: '2047-01-04T09:40+04:00' });
    const within = (...slots) => searched([agenda({ place: place({ timeZone }), slots })]);
    const found = within(slot(), exact);
    expect(found.slots).toMatchObject([{ start: '2047-01-04T06:20:00.000+01:00' }]);
    expect(summary(found).slice(0, 2)).toEqual([
      expect.stringContaining('value: agendas[0].place.timeZone must be'),
      'slot: agendas[0].slots[0].start has no offset, and its time zone is unknown',
    ]);
    expect(within(slot())).toMatchObject({ agendas: [], lostSlots: true });
  },
);

test('an overseas place with no zone, and a link with a fragment, get a warning', () => {
  const warned = (changes) => readAnswer({ agendas: [agenda(changes)] }).warnings.map(({ path }) => path);
  expect(warned({ place: place({ postalCode: '97400' }) })).toEqual(['agendas[0].place.timeZone']);
  expect(warned({ place: place({ postalCode: '97400', timeZone: 'Indian/Reunion' }) })).toEqual([]);
  expect(warned({ slots: [slot({ url: `${APP}/#/9` })] })).toEqual(['agendas[0].slots[0].url']);
});

test('an object of empty values is absent', () => {
  const found = searched([agenda({ association: { siret: '', name: null } })]);
  expect([found.bundle.total, found.faults]).toEqual([1, []]);
  expect(searched([sosAgenda({ practitioner: { nationalId: null } })], 'sos').bundle.total).toBe(1);
});

test('a slot is lost, and not merely unwanted, if a faulty visibility may have been the one to offer it', () => {
  expect(withSlots([slot({ visibility: ['cpts', 'Public'] })]).lostSlots).toBe(true);
  expect(withSlots([slot({ visibility: ['cpts'], cpts: [CPTS] })]).lostSlots).toBe(false);
});

test('a number regains its leading zero as a postal code, and a walk-in slot says so', () => {
  const { all, slots } = searched([
    agenda({ place: place({ postalCode: 1000 }), slots: [slot({ walkIn: true }), slot()] }),
  ]);
  expect(all('PractitionerRole')[0].contained[0].address.postalCode).toBe('01000');
  expect(slots.map(({ appointmentType }) => appointmentType.coding[0].code)).toEqual(['WALKIN', 'ROUTINE']);
});

test.each([
  [undefined, `${APP}/agenda/42?sas=1`],
  [`${APP}/book?slot=9`, `${APP}/book?slot=9`],
  [`${APP}/book?`, `${APP}/book?sas=1`],
  [`${APP}/dr inès#top`, `${APP}/dr%20in%C3%A8s?sas=1`],
  [`${APP}/book?slot=9#`, `${APP}/book?slot=9`],
  [`${APP}/#/agenda/42`, `${APP}/?sas=1#/agenda/42?sas=1`],
  [`${APP}/#agenda=42`, `${APP}/?sas=1#agenda=42`],
])('the link %s leaves as %s', (url, comment) => {
  expect(withSlots([slot({ url })]).slots[0].comment).toBe(comment);
});

test("a slot with its own link outlives a fault in its agenda's", () => {
  const slots = [slot(), slot({ url: `${APP}/?a` })];
  expect(searched([agenda({ url: 'https://other.example', slots })]).slots).toMatchObject([
    { comment: `${APP}/?a` },
  ]);
});

test("a fault in an agenda's link says which slots it costs", () => {
  expect(searched([agenda({ url: '/42' })]).faults.map(describeFinding)).toEqual([
    expect.stringMatching(/^agendas\[0\].url must be .*\. Slots with no link of their own are left out\.$/),
  ]);
});

test('repeated slots appear once, and slots that only look alike all appear', () => {
  const repeats = [
    slot(),
    slot({ start: '2047-01-04T08:20Z', visibility: ['sas', 'public'] }),
    slot({ id: 1 }),
    slot({ id: '1' }),
  ];
  const others = [
    slot({ modes: ['video'] }),
    slot({ id: 1, end: '2047-01-04T10:00' }),
    slot({ id: 'é/1' }),
    slot({ id: 'è/1' }),
  ];
  const { slots, all } = searched([agenda({ slots: repeats }), agenda({ slots: [...others, ...others] })]);
  expect([slots.length, new Set(slots.map(({ id }) => id)).size, all('Schedule').length]).toEqual([6, 6, 1]);
});

test("a slot's id counts within its agenda, and does not depend on the rest of the answer", () => {
  const ids = (agendas, flow?) => searched(agendas, flow).slots.map(({ id }) => id);
  const numbered = [slot({ id: 1 })];
  expect(new Set(ids([agenda({ slots: numbered }), agenda({ id: 43, slots: numbered })])).size).toBe(2);
  const crowded = [sound, agenda({ slots: [slot({ start: '2047-01-04T09:00' }), slot()] })];
  expect(ids(crowded, 'cpts').at(-1)).toBe(ids([agenda()])[0]);
});

test("with no search, every row is read, with warnings of what ANS's acceptance also wants", () => {
  const slots = [
    slot({ start: '2001-01-01T09:00', visibility: ['cpts'], cpts: [{ finess: CPTS.finess }], walkin: true }),
  ];
  const bare = agenda({
    practitioner: { nationalId: BLANC },
    place: place({ finess: null }),
    url: 'https://a.example',
    slots,
  });
  const { faults, warnings } = readAnswer({ agendas: [bare] });
  expect(faults).toEqual([]);
  expect(warnings.map(({ path }) => path.slice('agendas[0].'.length))).toEqual([
    'practitioner.familyName',
    'practitioner.givenName',
    'place.finess',
    ...['walkin', 'cpts[0].name', 'cpts[0].phone'].map((name) => `slots[0].${name}`),
  ]);
});

test('the published schema takes what the reader takes, in any validator', () => {
  const validate = new Ajv({ allowUnionTypes: true }).compile(readPackageJson('profiles/slots.schema.json'));
  const accepts = (...agendas) => validate(JSON.parse(JSON.stringify({ agendas })));
  const generous = agenda({
    id: 1,
    association: null,
    more: 1,
    slots: [slot({ id: null, reasons: null, url: '', cpts: [CPTS] })],
  });
  expect(accepts(agenda(), sosAgenda(), generous)).toBe(true);
  expect(accepts(agenda({ practitioner: null }))).toBe(false);
  expect(accepts(agenda({ slots: [slot({ modes: ['phone'] })] }))).toBe(false);
});
