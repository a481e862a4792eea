// What the gateway sends to the SAS, judged by ANS's own profiles and examples.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SlotBundle } from '../../src/tools/qa/bundle/reading.js';
import { faultsOf, rulesFor } from '../../src/tools/qa/bundle/rules.js';
import { searchUrl } from '../../src/tools/qa/check/queries.js';
import { APPOINTMENTS, BUNDLES, example, GUIDE, profiles, resourcesIn } from '../support/ans-guide.js';
import { standInSas, startReporting } from '../support/appointments.js';
import { startTestGateway } from '../support/gateway.js';
import { LINK, messyAgenda } from '../support/messy-agendas.js';
import { practitioner } from '../support/practitioners.js';
import { serveSlots } from '../support/slot-app.js';

const VISIBILITY = { PUBLIC: 'public', PRO: 'pro', SNP: 'sas', CPTS: 'cpts' };
const MODES = { AMB: 'office', HH: 'home', VR: 'video' };
const codes = (concepts = []) => concepts.flatMap(({ coding = [] }) => coding.map(({ code }) => code));
const national = (resource) => resource.telecom?.[0].value.replace('+33', '0');

/** What a bundle says, as the app would say it: no prefix, national phones, and one agenda for each slot. */
function plainOf(bundle) {
  const find = ({ reference }) => {
    const [type, id] = reference.split('/');
    return resourcesIn(bundle, type).find((resource) => resource.id === id);
  };
  const agendas = resourcesIn(bundle, 'Slot').map((slot) => {
    const [first, second] = find(slot.schedule).actor.map(find);
    const location = second?.contained[0] ?? first;
    const owner = second ? first : find(first.managingOrganization);
    const [id, number] = [location.identifier[0].value, owner.identifier[0].value.slice(1)];
    const cpts = slot.serviceType.flatMap(({ extension = [] }) =>
      extension.map(({ valueReference }) => find(find(valueReference).providedBy)),
    );
    return {
      id: `${number}/${id}`,
      url: slot.comment?.replace('?sas=1', '') ?? LINK,
      ...(second
        ? {
            practitioner: {
              nationalId: number,
              familyName: owner.name[0].family,
              givenName: owner.name[0].given[0],
            },
          }
        : { association: { siret: number, name: owner.name } }),
      place: {
        ...location.address,
        line: location.address.line[0],
        id,
        name: location.name,
        phone: national(second ?? first),
        structureId: second?.organization.identifier.value,
        hours: location.hoursOfOperation?.map((hours) => ({
          days: hours.daysOfWeek,
          opens: hours.openingTime,
          closes: hours.closingTime,
        })),
      },
      slots: [
        {
          start: new Date(slot.start).toISOString(),
          end: new Date(slot.end).toISOString(),
          visibility: slot.meta.security.map(({ code }) => VISIBILITY[code]),
          modes: codes(slot.serviceType).flatMap((code) => MODES[code] ?? []),
          walkIn: codes([slot.appointmentType])[0] === 'WALKIN',
          reasons: slot.serviceType.flatMap(({ text }) => text ?? []),
          specialties: slot.specialty?.map(({ coding, text }) => coding?.[0].code ?? text).sort(),
          cpts: cpts.map((item) => ({
            finess: item.identifier[0].value.slice(1),
            name: item.name,
            phone: national(item),
          })),
        },
      ],
    };
  });
  return { agendas: agendas.sort((a, b) => a.slots[0].start.localeCompare(b.slots[0].start)) };
}

/** Which resources there are, with the values that `plainOf` simplifies. */
const censusOf = (bundle) =>
  bundle.entry
    .map(({ resource: { meta, identifier, telecom }, search }) =>
      [
        meta.profile,
        identifier?.[0].system.includes('1.2.250') && identifier[0].value,
        telecom?.[0].value,
        search?.mode ?? 'include',
      ].join(),
    )
    .sort();

/** A gateway whose app says `world.answer`. */
async function startWorld() {
  const world = {};
  const app = {
    ...(await serveSlots(() => world.answer)),
    origins: ['https://exemple.com', 'https://www.editeur.com'],
  };
  const gateway = await startTestGateway({ app });
  return Object.assign(world, { gateway });
}

describe.skipIf(!GUIDE)('slots', () => {
  test.each(BUNDLES)('the plain JSON of %s gives the same content', async (name) => {
    const expected = example(name);
    // The examples are in the past, so everything moves to a later year. A link must also be https.
    const later = JSON.parse(
      JSON.stringify(expected)
        .replaceAll('http://www.', 'https://www.')
        .replace(/(?<=["e])202[134](?=-\d\d-\d\dT)/g, new Date().getFullYear() + 1),
    );
    const world = await startWorld();
    world.answer = plainOf(later);
    const search = /\/(Slot|Schedule)\/?\?.*/.exec(later.link[0].url)[0];
    const { status, body } = await world.gateway.fhir(search);
    expect(status).toBe(200);
    expect(await world.gateway.events('slots.dropped')).toEqual([]);
    expect(plainOf(body)).toEqual(plainOf(later));
    expect(censusOf(body)).toEqual(censusOf(later));
    expect(body).toMatchObject({ meta: later.meta, type: later.type, total: later.total });
    expect(profiles().faultsOf(body)).toEqual([]);
  });

  test.each(['individual', 'cpts', 'sos'])('messy rows give %s bundles that conform', async (flow) => {
    const world = await startWorld();
    const ids =
      flow === 'sos' ? ['334173748400020', '392080466300010'] : ['810100050075', '02A1234567', '0011234567'];
    const query = { flow, ids, from: Date.now(), to: Date.now() + 3 * 86_400_000 };
    let slots = 0;
    const conforms = async (agendas) => {
      world.answer = { agendas };
      const { status, body } = await world.gateway.fhir(
        searchUrl('https://a.example', query).replace('https://a.example', ''),
      );
      fc.pre(status !== 502 && body.total !== 0);
      slots += body.total;
      expect(profiles().faultsOf(body)).toEqual([]);
      const rules = rulesFor(flow).filter(({ level }) => level !== 'kit');
      expect(rules.flatMap((rule) => faultsOf(rule, new SlotBundle(body, flow, query)))).toEqual([]);
    };
    const agendas = fc.array(messyAgenda(flow === 'sos'), { minLength: 2, maxLength: 5 });
    await fc.assert(fc.asyncProperty(agendas, conforms), { seed: 10, numRuns: 25, endOnFailure: true });
    expect(slots).toBeGreaterThan(50);
  });

  test("an empty bundle departs from the profiles only as ANS's FAQ says it must", async () => {
    const { gateway } = await startWorld();
    for (const [flow, id] of [
      ['individual', '810100050075'],
      ['cpts', '810100050075'],
      ['sos', '334173748400020'],
    ]) {
      const url = searchUrl('https://a.example', {
        flow,
        ids: [id],
        from: Date.UTC(2024, 0),
        to: Date.UTC(2024, 1),
      });
      const faults = profiles().faultsOf((await gateway.fhir(url.replace('https://a.example', ''))).body);
      expect(faults).toEqual(
        Array(flow === 'individual' ? 0 : 5).fill(expect.stringMatching(/^Bundle.entry(:\w+)?: 0 found/)),
      );
    }
  });
});

describe.skipIf(!GUIDE)('appointments', () => {
  test.each(APPOINTMENTS)('the plain JSON of %s gives the same content', async (name) => {
    const expected = { ...example(name), id: undefined };
    const { identifier, extension, status, start, end, created, participant } = expected;
    const sas = await standInSas();
    const regulator = practitioner({ national: extension[0].valueReference.identifier.value });
    const gateway = await startReporting(sas, {
      regulator,
      app: { identifierSystem: identifier[0].system.slice(8) },
    });
    const doctor = participant[0].actor?.identifier.value.slice(1);
    await gateway.deliver(identifier[0].value, {
      status,
      start,
      end,
      created,
      practitioner: doctor,
      sos: !doctor,
    });
    const instants = (resource) => ({
      ...resource,
      ...Object.fromEntries(['start', 'end', 'created'].map((key) => [key, Date.parse(resource[key])])),
    });
    expect(sas.held.map(instants)).toEqual([instants(expected)]);
    expect(profiles().faultsOf(sas.held[0])).toEqual([]);
  });

  test('every status conforms in both profiles, from a regulator with a technical id', async () => {
    const sas = await standInSas();
    const regulator = practitioner({ technical: 'b6e39355-8a61-4556-b340-36f7b95fec6a' });
    const gateway = await startReporting(sas, { regulator });
    const reports = ['booked', 'fulfilled', 'noshow', 'cancelled', 'pending'].flatMap((status) => [
      ...(status === 'pending' ? [] : [{ status, created: '2027-01-04 08:00' }]),
      { status, sos: true, practitioner: 11234567 },
      { status, sos: true, practitioner: null },
    ]);
    await Promise.all(reports.map((fields, index) => gateway.deliver(`é|${index}`, fields)));
    expect(sas.held).toHaveLength(14);
    expect(sas.held[0].extension[0].valueReference.identifier.system).toBe('urn:oid:1.2.250.1.213.3.6');
    expect(sas.held.flatMap((resource) => profiles().faultsOf(resource))).toEqual([]);
  });
});
