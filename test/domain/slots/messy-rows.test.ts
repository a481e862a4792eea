import fc from 'fast-check';
import { Fhir } from 'fhir';
import { expect, test } from 'vitest';
import {
  APP,
  BLANC,
  CPTS,
  emptyElements,
  RENNES,
  ROUX,
  searched,
  walk,
  WINDOW,
} from '../../support/agendas.js';

const junk = fc.oneof(
  fc.constantFrom(
    undefined,
    null,
    '',
    ' ',
    '\u200b',
    '\u0000',
    '\ud800',
    [],
    [''],
    [null],
    {},
    [{}],
    0,
    -1,
    1.5,
    true,
  ),
  fc.string({ unit: 'binary' }),
  fc.jsonValue({ maxDepth: 1 }),
);
const messy = (sound) => fc.oneof({ arbitrary: sound, weight: 14 }, junk);
const among = (...values) => messy(fc.constantFrom(...values));
const several = (item, maxLength = 3) => messy(fc.array(item, { minLength: 1, maxLength }));
const row = (fields) => messy(fc.record(fields));

const id = among(1, '1', 2, 'a/b', 'é'.repeat(100), 'x'.repeat(43), 'x'.repeat(42), undefined);
const words = among('Agen', ' <b>"L’Haÿ"\n', null, 'SM54');
const phone = among('05 36 49 00 01', '0692123456', 536490001, '12', '');
const link = among(`${APP}/a`, `${APP}/a?b`, `${APP}/c`, 'https://other.example/', undefined);

/** Each agenda's slots bear its owner's mark as a reason, by which the test knows whose they are. */
const agendaOf = (kind, key, mark, ...forms) =>
  row({
    id,
    url: link,
    [kind]: row({ [key]: fc.constantFrom(...forms), familyName: words, givenName: words, name: words }),
    place: row({
      id: among(7, 'a b'),
      name: words,
      line: among('3 rue des Lices'),
      postalCode: among('47000', 1000),
      city: among('Agen'),
      phone,
      finess: among('470000001', '2A0000001', null),
      timeZone: among(undefined, 'America/Cayenne'),
      hours: several(
        row({ days: several(among('mon', 'sun')), opens: among('08:00'), closes: among('19:00') }),
      ),
    }),
    slots: several(
      row({
        id,
        start: among('2047-01-04T09:20', '2047-01-04 08:20:00.123Z', '2047-03-31T02:30', '2047-01-03T09:00'),
        end: among('2047-04-01T09:40', '2047-04-01T10:00+01:00'),
        visibility: several(among('public', 'pro', 'sas', 'cpts')),
        modes: several(among('office', 'home', 'video')),
        reasons: fc.array(words, { maxLength: 2 }).map((reasons) => [mark, ...reasons]),
        specialties: several(words),
        cpts: several(row({ finess: among(CPTS.finess, 950046227), name: words, phone })),
        url: link,
      }),
      6,
    ),
  });

const agendas = fc.array(
  fc.oneof(
    agendaOf('practitioner', 'nationalId', ROUX, ROUX, 10100050075, '101 000 500 75'),
    agendaOf('practitioner', 'nationalId', BLANC, BLANC, '10002673899'),
    agendaOf('practitioner', 'nationalId', 'not asked for', '10999999999', '751234567'),
    agendaOf('association', 'siret', RENNES, RENNES, 34173748400020),
    agendaOf('association', 'siret', 'not asked for', '92080466300010'),
  ),
  { minLength: 4, maxLength: 10 },
);

test.each(['practitioner', 'cpts', 'sos'])(
  'messy rows give a sound bundle: %s',
  { timeout: 120_000 },
  (flow) => {
    const validator = new Fhir();
    const seen = { slots: 0, faults: 0 };
    const property = fc.property(agendas, (rows) => {
      const { bundle, resources, slots, follow, faults } = searched(rows, flow);
      seen.slots += slots.length;
      seen.faults += faults.length;
      expect(emptyElements(bundle)).toEqual([]);
      expect(bundle.total).toBe(slots.length);
      expect(validator.validate(bundle).messages.filter(({ severity }) => severity === 'error')).toEqual([]);
      expect(new Set((bundle.entry ?? []).map(({ fullUrl }) => fullUrl)).size).toBe(resources.length);

      const reached = new Set(slots);
      for (const resource of resources) {
        expect(resource.id).toMatch(/^[A-Za-z0-9.-]{1,64}$/);
        expect(resource.meta.profile).toHaveLength(1);
        for (const [path, reference] of walk(resource)) {
          if (!path.endsWith('.reference') || reference === `#${resource.contained?.[0].id}`) continue;
          expect(follow({ reference }), reference).toBeDefined();
          reached.add(follow({ reference }));
        }
      }
      expect(reached.size).toBe(resources.length);

      for (const { schedule, serviceType, start, comment } of slots) {
        const actor = follow(follow(schedule).actor[0]);
        const owner = flow === 'sos' ? follow(actor.managingOrganization) : actor;
        expect(owner.identifier[0].value).toBe(serviceType.find(({ text }) => text).text);
        expect(flow === 'sos' ? [RENNES] : [ROUX, BLANC]).toContain(owner.identifier[0].value);
        expect(Date.parse(start)).toBeGreaterThanOrEqual(WINDOW.from);
        expect(comment).toMatch(/^https:\/\/rdv\.editor\.example\/.*\?./);
      }
    });
    fc.assert(property, { seed: 10, numRuns: 200 });
    expect(Math.min(seen.slots, seen.faults)).toBeGreaterThan(50);
  },
);
