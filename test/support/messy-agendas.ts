// An app's rows as databases really hold them, with slots tomorrow.
import fc from 'fast-check';

export const LINK = 'https://exemple.com/rdv/com/';
const ROUX = ['10100050075', '810100050075', 10100050075, '8 1010 0050 075', '101.000.500.75'];
const pick = (...values) => fc.constantFrom(...values);
const blank = [undefined, null, '', '  '];
const some = (values) => fc.array(pick(...values), { maxLength: 3 });
const DAY = new Date(Date.now() + 86_400_000).toISOString().slice(0, 10);

const messySlot = fc.record({
  id: pick(...blank, 1, 'é/1', 'x'.repeat(80)),
  start: pick(
    `${DAY}T09:20`,
    `${DAY} 09:40:00`,
    `${DAY}T08:00:00Z`,
    `${DAY}T10:00+04:00`,
    `${DAY}T11:00`,
    'soon',
  ),
  end: pick(`${DAY}T18:00`, `${DAY} 19:00:00.5`),
  visibility: fc.array(pick('public', 'pro', 'sas', 'cpts', 'public'), { minLength: 1, maxLength: 4 }),
  modes: fc.array(pick('office', 'home', 'video', 'office', null), { minLength: 1, maxLength: 3 }),
  walkIn: pick(undefined, null, true, false),
  reasons: some([null, '', ' Suivi\nmédical ', '<b>']),
  specialties: some([null, '', 'SM54', 'sm41', 'ORL', 'Pédiatrie']),
  cpts: some([
    { finess: 950047225, name: 'CPTS Axe', phone: '01.02.03.04.05' },
    { finess: '1 950046227', name: '', phone: 'none' },
    { finess: 10000024 },
    {},
  ]),
  url: pick(...blank, `${LINK}é 1?a=1`),
});

export const messyAgenda = (sos) =>
  fc.record({
    id: pick(1, 'a b', 'Œ#2'),
    url: pick(LINK, `${LINK}?id=1`),
    ...(sos
      ? {
          association: fc.record({
            siret: pick('341 737 484 00020', '334173748400020', 92080466300010),
            name: pick(...blank, 'SOS'),
          }),
        }
      : {
          practitioner: fc.record({
            nationalId: pick(...ROUX, '2A1234567', 11234567),
            familyName: pick(...blank, 'Roux'),
            givenName: pick(...blank, 'Inès'),
          }),
        }),
    place: fc.record({
      id: pick(7, 'salle 2', '_'),
      name: pick('Centre', 'Nord', null),
      line: pick('3 rue des Lices', ' 1,\tplace '),
      postalCode: pick('47000', 1000),
      city: pick('Agen'),
      phone: pick(
        ...blank,
        '05 36 49 00 01',
        '0262 12 34 56',
        '+590 590 12 34 56',
        '0596123456',
        '+33 (0)1 02 03 04 05',
        '12',
      ),
      finess: pick(...blank, '470000001', '2A0000014', 10000024),
      siret: pick(...blank, '34173748400020'),
      hours: pick(
        ...blank,
        [],
        [{}],
        [{ days: ['mon', 'mon'], opens: '8:00', closes: '24:00' }],
        [{ days: ['sun'], opens: '08:00', closes: '19:00' }],
      ),
    }),
    slots: fc.array(messySlot, { minLength: 1, maxLength: 3 }),
  });
