import { Fhir } from 'fhir';
import { expect, test } from 'vitest';
import { startTestGateway } from '../../support/gateway.js';
import { practitioner } from '../../support/practitioners.js';
import { exchange } from '../../support/sockets.js';

const validator = new Fhir();
const errorsIn = (resource) =>
  validator
    .validate(resource, { errorOnUnexpected: true })
    .messages.filter(({ severity }) => /error|fatal/.test(severity));

const { fhir, post, put, addresses } = await startTestGateway();
const donor = await post(practitioner({ email: 'gone@samu.example', active: false }));
const created = await post(practitioner({ national: '810000000001', technical: 'both' }));
await put(practitioner({ family: 'Durand' }));

const emitted = {
  'a Practitioner with both identifiers': created,
  'a Practitioner that gave up its last identifier': await fhir(`/Practitioner/${donor.body.id}`),
  'a page of a search': await fhir('/Practitioner?_count=1'),
  'a search for some elements': await fhir('/Practitioner?_elements=name&_total=none'),
  'a count': await fhir('/Practitioner?_summary=count'),
  'an empty search': await fhir('/Practitioner?identifier=none'),
  'a history': await fhir(`/Practitioner/${created.body.id}/_history`),
  'the CapabilityStatement': await fhir('/metadata'),
  'the outcome of a success': await post(practitioner(), { headers: { prefer: 'return=OperationOutcome' } }),
  'the outcome of field faults': await post({}),
  'the outcome of a refused certificate': await fhir('/metadata', { cert: undefined, key: undefined }),
  'the outcome of bad HTTP': await exchange(addresses.fhir, 'nonsense\r\n\r\n'),
};

test.each(Object.keys(emitted))('an independent R4 validator accepts %s', (name) => {
  const { body, text } = emitted[name];
  expect(errorsIn(body)).toEqual([]);
  // FHIR's JSON has no null and nothing empty, which this validator does not check.
  expect(text).not.toMatch(/:(null|\[\]|\{\}|"")/);
});

test.each([
  ['a Practitioner with both identifiers', (resource) => (resource.identifiant = [])],
  ['a Practitioner with both identifiers', (resource) => (resource.active = 'yes')],
  ['a page of a search', (resource) => (resource.entry[0].resource.telecom[0].system = 'pigeon')],
  ['a history', (resource) => delete resource.type],
  ['the CapabilityStatement', (resource) => delete resource.fhirVersion],
  ['the outcome of field faults', (resource) => (resource.issue[0].severity = 'grave')],
])('the same validator refuses %s once it is spoilt (%#)', (name, spoil) => {
  const resource = structuredClone(emitted[name].body);
  spoil(resource);
  expect(errorsIn(resource)).not.toEqual([]);
});
