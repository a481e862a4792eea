// The errors that ANS's FAQ lists as usual, by their numbers there.
import { describe, expect, test } from 'vitest';
import {
  agenda,
  APP,
  BLANC,
  CPTS,
  emptyElements,
  place,
  RENNES,
  ROUX,
  searched,
  slot,
  sosAgenda,
} from '../../support/agendas.js';

const MOS = 'https://mos.esante.gouv.fr/NOS';
const oneSlot = (changes, flow?) => searched([agenda({ slots: [slot(changes)] })], flow);
const roleAt = (changes) => searched([agenda({ place: place(changes) })]).all('PractitionerRole')[0];
const later = slot({ start: '2047-01-04T10:00', end: '2047-01-04T10:20' });
const codesOf = ({ meta }) => meta.security.map(({ code }) => code);
const modeOf = (code) => ({ coding: [{ system: 'http://terminology.hl7.org/CodeSystem/v3-ActCode', code }] });

describe('practitioners and CPTSs', () => {
  test.each([
    ['10100050075', ROUX],
    [ROUX, ROUX],
    ['751234567', '0751234567'],
  ])('1: the practitioner %s is found, and leaves as %s', (nationalId, value) => {
    const { all } = searched([agenda({ practitioner: { nationalId } })], 'practitioner', [value]);
    expect(all('Practitioner')[0].identifier).toEqual([
      {
        type: { coding: [{ system: 'http://interopsante.org/fhir/CodeSystem/fr-v2-0203', code: 'IDNPS' }] },
        system: 'urn:oid:1.2.250.1.71.4.2.1',
        value,
      },
    ]);
  });

  test.each([
    [{ siret: '34173748400020', structureId: '410100050075002' }, '1470000001'],
    [{ finess: null, siret: '34173748400020', structureId: '410100050075002' }, RENNES],
    [{ finess: 'none', structureId: '410100050075002' }, '410100050075002'],
  ])('1: the structure of %j is %s', (ids, value) => {
    expect(roleAt(ids).organization.identifier).toMatchObject({
      system: 'urn:oid:1.2.250.1.71.4.2.2',
      value,
    });
  });

  test.each([
    ['05.36.49.00.01', '+33536490001'],
    ['+33 (0)5 36 49 00 01', '+33536490001'],
    ['0033536490001', '+33536490001'],
    [536490001, '+33536490001'],
    ['0102030405', '+33102030405'],
    ['0262 12 34 56', '+262262123456'],
    ['06 39 12 34 56', '+262639123456'],
    ['+33 6 92 12 34 56', '+262692123456'],
    ['0690 12 34 56', '+590690123456'],
    ['0594 12 34 56', '+594594123456'],
    ['0696 12 34 56', '+596696123456'],
    ['+596 596 12 34 56', '+596596123456'],
    ['05 08 41 12 34', '+508411234'],
    ['+32 2 555 12 12', '+3225551212'],
  ])('2: the phone %s leaves as %s', (phone, value) => {
    expect(roleAt({ phone }).telecom).toEqual([{ system: 'phone', value }]);
  });

  test.each(['3624', '05 36 49', '0000000000', 'ask the desk'])(
    '2: %s does not leave as a phone',
    (phone) => {
      expect(roleAt({ phone })).not.toHaveProperty('telecom');
    },
  );

  test('3: coded specialties are codings, after one entry with all the free texts', () => {
    const system = `${MOS}/TRE_R38-SpecialiteOrdinale/FHIR/TRE-R38-SpecialiteOrdinale`;
    expect(oneSlot({ specialties: ['SM54', 'ORL', 'sm05', 'Sommeil', 'sm54'] }).slots[0].specialty).toEqual([
      { text: 'ORL, Sommeil' },
      { coding: [{ system, code: 'SM54' }] },
      { coding: [{ system, code: 'SM05' }] },
    ]);
  });

  test('4: every visibility is a code in meta.security', () => {
    const { slots } = oneSlot({ visibility: ['public', 'pro', 'sas', 'cpts', 'pro'], cpts: [CPTS] }, 'cpts');
    const system = `${MOS}/TRE_R314-TypeCreneau/FHIR/TRE-R314-TypeCreneau`;
    expect(slots[0].meta.security).toEqual(
      ['PUBLIC', 'PRO', 'SNP', 'CPTS'].map((code) => ({ system, code })),
    );
  });

  test('5: every mode is a coding, and every reason a text', () => {
    const { slots } = oneSlot({ modes: ['video', 'office', 'home'], reasons: ['Suivi', 'Fièvre'] });
    expect(slots[0].serviceType).toEqual([
      ...['VR', 'AMB', 'HH'].map(modeOf),
      { text: 'Suivi' },
      { text: 'Fièvre' },
    ]);
  });

  test('6: a CPTS slot leads through its HealthcareService to its Organization', () => {
    const { slots, follow } = oneSlot({ visibility: ['cpts'], cpts: [CPTS] }, 'cpts');
    const { coding, extension } = slots[0].serviceType[1];
    expect(coding).toEqual([
      { system: `${MOS}/TRE_R66-CategorieEtablissement/FHIR/TRE-R66-CategorieEtablissement`, code: '604' },
    ]);
    expect(extension[0].url).toBe('http://hl7.org/fhir/5.0/StructureDefinition/extension-Slot.serviceType');
    const typeSystems = [
      'https://hl7.fr/ig/fhir/core/CodeSystem/fr-core-cs-v2-0203',
      'http://interopsante.org/fhir/CodeSystem/fr-location-identifier-type',
    ];
    expect(follow(follow(extension[0].valueReference).providedBy)).toMatchObject({
      identifier: [
        { value: '1950047225', type: { coding: typeSystems.map((system) => ({ system, code: 'IDNST' })) } },
      ],
      name: CPTS.name,
      telecom: [{ value: '+33139980001' }],
    });
  });

  test('7: each slot leads to its own place, even if the app numbers agendas by practitioner', () => {
    const { slots, follow, all } = searched([agenda(), agenda({ place: place({ id: 8, city: 'Nérac' }) })]);
    const roles = slots.map(({ schedule }) => follow(follow(schedule).actor[1]));
    expect(roles.map(({ contained }) => contained[0].address.city)).toEqual(['Agen', 'Nérac']);
    expect(roles[1].location).toEqual([{ reference: `#${roles[1].contained[0].id}` }]);
    expect(roles[1].contained[0].identifier).toMatchObject([
      { type: { coding: [{ code: 'INTRN' }] }, system: 'urn:oid:1.2.3', value: '8' },
    ]);
    expect(all('Practitioner')).toHaveLength(1);
  });

  test.each(['practitioner', 'cpts'] as const)(
    '7: in the %s flow, the agendas of one place share a Schedule, and keep their slots and links',
    (flow) => {
      const second = agenda({ id: 43, url: `${APP}/agenda/43` });
      const { slots, all } = searched([agenda(), second], flow);
      expect(['Schedule', 'PractitionerRole'].map((type) => all(type).length)).toEqual([1, 1]);
      expect(new Set(slots.map(({ id }) => id)).size).toBe(2);
      expect(slots.map(({ comment }) => comment)).toEqual([42, 43].map((id) => `${APP}/agenda/${id}?sas=1`));
    },
  );

  test('7: at one place, each slot keeps its own structure and phone', () => {
    const { slots, follow } = searched([
      agenda(),
      agenda({ id: 43, place: place({ finess: '470000019' }) }),
      agenda({ id: 44, place: place({ phone: '05 36 49 00 02' }) }),
    ]);
    const roles = slots.map(({ schedule }) => follow(follow(schedule).actor[1]));
    expect(
      roles.map(({ organization, telecom }) => [organization.identifier.value, telecom[0].value]),
    ).toEqual([
      ['1470000001', '+33536490001'],
      ['1470000019', '+33536490001'],
      ['1470000001', '+33536490002'],
    ]);
  });

  test('8: each slot leads to its own practitioner', () => {
    const { slots, follow } = searched([
      agenda(),
      agenda({ practitioner: { nationalId: BLANC }, slots: [later] }),
    ]);
    const found = slots.map(({ start, schedule }) => [
      start,
      follow(follow(schedule).actor[0]).identifier[0].value,
    ]);
    expect(found).toEqual([
      ['2047-01-04T09:20:00.000+01:00', ROUX],
      ['2047-01-04T10:00:00.000+01:00', BLANC],
    ]);
  });

  test.each([[[]], [[agenda({ slots: [] })]], [[agenda({ slots: null })]], [[sosAgenda()]]])(
    '9: with no slot, the bundle has no entry (%#)',
    (agendas) => {
      const { bundle, faults, lostSlots } = searched(agendas);
      expect(bundle).toEqual({
        resourceType: 'Bundle',
        id: 'b',
        meta: { profile: ['http://sas.fr/fhir/StructureDefinition/BundleAgregateur'] },
        type: 'searchset',
        total: 0,
        link: [{ relation: 'self', url: 'https://sas.editor.example/fhir/Slot' }],
      });
      expect([faults, lostSlots]).toEqual([[], false]);
    },
  );

  test('10: null and empty values are no fault, and leave no element', () => {
    const { bundle, faults } = searched([
      agenda({
        practitioner: { nationalId: ROUX, familyName: '', givenName: null },
        association: {},
        place: place({ name: ' ', phone: '', finess: null, timeZone: '', hours: [null, {}] }),
        slots: [
          slot({ id: '', url: null, walkIn: null, reasons: ['', null, '\u200b'], specialties: [] }),
          null,
        ],
      }),
    ]);
    expect([bundle.total, faults, emptyElements(bundle)]).toEqual([1, [], []]);
  });

  test('11: a slot of two CPTSs refers to each, and each appears once', () => {
    const cpts = [{ finess: CPTS.finess }, { finess: '950046227' }, { finess: 1950046227 }];
    const slots = [slot({ visibility: ['cpts'], cpts }), { ...later, visibility: ['cpts'], cpts: [CPTS] }];
    const found = searched([agenda({ slots })], 'cpts');
    const services = found.slots[0].serviceType
      .slice(1)
      .map(({ extension }) => found.follow(extension[0].valueReference));
    expect(services).toEqual(found.all('HealthcareService'));
    expect(found.all('Organization').map(({ identifier, name }) => [identifier[0].value, name])).toEqual([
      ['1950047225', CPTS.name],
      ['1950046227', undefined],
    ]);
  });

  test('12: a slot with no cpts visibility brings nothing of a CPTS', () => {
    const { slots, resources } = oneSlot({ cpts: [CPTS] }, 'cpts');
    expect(slots[0].serviceType).toEqual([modeOf('AMB')]);
    expect(resources.map(({ resourceType }) => resourceType)).toEqual([
      'Slot',
      'Schedule',
      'PractitionerRole',
      'Practitioner',
    ]);
  });
});

describe('SOS Médecins', () => {
  test('1, 2: the SIRET leaves prefixed, and the phone international', () => {
    const hours = [{ days: ['mon', 'sat'], opens: '8:00', closes: '24:00' }];
    const { all, follow } = searched([sosAgenda({ place: place({ name: 'Nord', hours }) })], 'sos');
    const [location] = all('Location');
    expect(follow(location.managingOrganization).identifier[0].value).toBe(RENNES);
    expect(location).toMatchObject({
      name: 'Nord',
      telecom: [{ system: 'phone', value: '+33536490001' }],
      hoursOfOperation: [{ daysOfWeek: ['mon', 'sat'], openingTime: '08:00:00', closingTime: '23:59:59' }],
    });
  });

  test('3: only PUBLIC and SNP leave', () => {
    const slots = [slot({ visibility: ['public', 'pro', 'sas', 'cpts'] }), { ...later, visibility: ['pro'] }];
    expect(searched([sosAgenda({ slots })], 'sos').slots.map(codesOf)).toEqual([['PUBLIC', 'SNP']]);
  });

  test('4: each place has one Schedule, and its own slots', () => {
    const south = sosAgenda({ id: 43, place: place({ id: 8, name: 'Rennes Sud' }) });
    const { slots, follow, all } = searched([sosAgenda(), south, sosAgenda({ id: 44 })], 'sos');
    const names = slots.map(({ schedule }) => follow(follow(schedule).actor[0]).name);
    expect(names).toEqual(['Rennes Nord', 'Rennes Sud', 'Rennes Nord']);
    expect(['Schedule', 'Location', 'Organization'].map((type) => all(type).length)).toEqual([2, 2, 1]);
  });

  test('5: with no slot, the bundle has no entry', () => {
    const { bundle } = searched([sosAgenda(), agenda()], 'sos', ['392080466300010']);
    expect([bundle.total, bundle.entry]).toEqual([0, undefined]);
  });

  test('6: no empty element leaves', () => {
    const bare = sosAgenda({
      association: { siret: RENNES, name: '' },
      place: place({ name: 'N', phone: '', hours: [] }),
    });
    const { bundle } = searched([bare], 'sos');
    expect([bundle.total, emptyElements(bundle)]).toEqual([1, []]);
  });
});
