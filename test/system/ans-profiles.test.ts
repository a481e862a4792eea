// The evaluator itself: what ANS publishes passes it, and each kind of fault does not.
import { describe, expect, test } from 'vitest';
import {
  APPOINTMENTS,
  BUNDLES,
  example,
  examplePath,
  GUIDE,
  profiles,
  resourcesIn,
} from '../support/ans-guide.js';
import { run } from '../support/cli.js';

const [INDIVIDUAL, , CPTS, SOS] = BUNDLES;
const [BOOKED, , PENDING] = APPOINTMENTS;

describe.skipIf(!GUIDE)("ANS's profiles", () => {
  test.each([...BUNDLES, ...APPOINTMENTS])('%s conforms', (name) => {
    expect(profiles().faultsOf(example(name))).toEqual([]);
  });

  test('the guide lacks only two of the value sets that its examples are bound to', () => {
    for (const name of [...BUNDLES, ...APPOINTMENTS]) profiles().faultsOf(example(name));
    const names = [...profiles().unchecked].map((url) => url.split('/').at(-1));
    expect(names.sort()).toEqual(['JDV-J165-TypeCreneau-SAS', 'fr-practitioner-specialty']);
  });

  // prettier-ignore
  test.each([
    ['a missing element', INDIVIDUAL, 'Slot', (slot) => delete slot.start, 'start: 0 found, 1..1'],
    ['a forbidden element', INDIVIDUAL, 'Schedule', (item) => (item.serviceType = [{ text: 'a' }]), 'serviceType: 1 found, 0..0'],
    ['one too many, in a contained resource', INDIVIDUAL, 'PractitionerRole', (role) => role.contained[0].address.line.push('b'), 'line: 2 found'],
    ['an unknown element', INDIVIDUAL, 'Practitioner', (item) => (item.name[0].first = 'a'), 'first: unknown element'],
    ['a value in place of a list', INDIVIDUAL, 'Practitioner', (item) => (item.name[0].given = 'a'), 'given: must be a list'],
    ['an empty element', SOS, 'Location', (item) => (item.telecom = [{}]), 'telecom[0]: empty'],
    ['a time with no offset', SOS, 'Slot', (slot) => (slot.end = '2027-01-04T09:20:00'), 'end: not a valid instant'],
    ['a number for a string', SOS, 'Location', (item) => (item.address.postalCode = 35700), 'not a valid string'],
    ['no profile', INDIVIDUAL, 'PractitionerRole', (role) => delete role.contained[0].meta, 'names no profile'],
    ['another fixed value', INDIVIDUAL, 'Slot', (slot) => (slot.status = 'busy'), 'status: not the fixed value'],
    ['another pattern', CPTS, 'Organization', (item) => (item.identifier[0].type.coding[0].code = 'INTRN'), 'type: does not match the pattern'],
    ["a code outside the guide's value set", SOS, 'Slot', (slot) => (slot.meta.security[0].code = 'PRO'), 'sas-sos-valueset-typecreneau'],
    ["a code outside FHIR's value set", SOS, 'Location', (item) => (item.hoursOfOperation[0].daysOfWeek = ['MON']), 'days-of-week'],
    ["a code outside a slice's value set", INDIVIDUAL, 'Slot', (slot) => (slot.serviceType[0].coding[0].code = 'DRUG'), 'v3-ActEncounterCode'],
    ['a slice with no extension', CPTS, 'Slot', (slot) => delete slot.serviceType[1].extension, 'extension:sas-servicetype-r5: 0 found'],
    ['a missing slice', SOS, '', (bundle) => (bundle.entry = bundle.entry.filter(({ fullUrl }) => !fullUrl.includes('/Location/'))), 'entry:locationAgregateurSOS: 0 found'],
    ['a SIRET with no prefix', SOS, 'Organization', (item) => (item.identifier[0].value = '34173748400020'), 'breaks SIRET-invariant'],
    ['a FINESS with no prefix', CPTS, 'Organization', (item) => (item.identifier[0].value = '950047225'), 'breaks FINESS-invariant'],
    ['a reference to nothing contained', CPTS, 'PractitionerRole', (role) => (role.location[0].reference = '#other'), 'breaks ref-1'],
    ['something contained and unused', CPTS, 'PractitionerRole', (role) => role.contained.push({ ...role.contained[0], id: 'other' }), 'breaks dom-3'],
    ['a repeated entry', CPTS, '', (bundle) => bundle.entry.push(bundle.entry[0]), 'breaks bdl-7'],
    ['no regulator', BOOKED, '', (item) => (item.extension[0].url = 'https://editor.example'), 'extension:appointmentOperator: 0 found'],
    ['a regulator with no system', BOOKED, '', (item) => delete item.extension[0].valueReference.identifier.system, 'system: 0 found'],
    ['an unknown status', BOOKED, '', (item) => (item.status = 'no-show'), 'appointmentstatus'],
    ['a participant who declines', PENDING, '', (item) => (item.participant[0].status = 'declined'), 'sas-valueset-participant-status'],
    ['a participant who is nobody', PENDING, '', (item) => delete item.participant[0].type, 'breaks app-1'],
  ])('%s is caught', (_, name, type, plant, fault) => {
    const resource = example(name);
    plant(type ? resourcesIn(resource, type)[0] : resource);
    expect(profiles().faultsOf(resource).join('\n')).toContain(fault);
  });

  test("ANS's bundles pass the rules of validate and check, with one warning", async () => {
    const { stdout } = await run(['validate', '--json', ...BUNDLES.map(examplePath)]);
    const { summary, results } = JSON.parse(stdout);
    expect(results.flatMap(({ faults }) => faults)).toEqual([]);
    expect(summary).toEqual({ valid: 4 });
    expect(results.flatMap(({ warnings }) => warnings)).toEqual([
      expect.stringMatching(/^Slot\/ExampleSlotPSIndiv3: .*free-text specialty/),
    ]);
  });
});
