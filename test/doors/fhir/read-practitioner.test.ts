import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { NATIONAL, practitioner, TECHNICAL } from '../../support/practitioners.js';
import { ACCEPT, FAQ_CHANGE, FAQ_WITHDRAWAL, LORIDON, MARIUS } from '../../support/specification.js';

const gateway = await startTestGateway();
const clean = () => practitioner({ family: 'Lecœur d’Arc', given: 'Hélène Zoé' });
const reference = (await gateway.post(clean())).body;
const json = JSON.stringify(clean());

const edited = (edit) => {
  const body = clean();
  edit(body);
  return { body };
};
const set = (fields) => ({ body: { ...clean(), ...fields } });
const typed = (type, body = json) => ({ body, headers: { 'content-type': type } });
const email = (value) => ({ system: 'email', value });
const nested = (depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));
const [{ family, given }] = clean().name;
const [identifier] = clean().identifier;

test.each([
  ['another id', set({ id: '2' })],
  ['no id', set({ id: undefined })],
  ['no profile', set({ meta: { source: TECHNICAL } })],
  ['the newer profile', set({ meta: reference.meta })],
  [
    "the type code's other system",
    edited(
      (r) =>
        (r.identifier[0].type.coding[0].system = 'https://hl7.fr/ig/fhir/core/CodeSystem/fr-core-cs-v2-0203'),
    ),
  ],
  ['a second type code', edited((r) => r.identifier[0].type.coding.unshift({ code: 'PRN' }))],
  ['application/fhir+json with parameters', typed('application/fhir+json; fhirVersion=4.0; charset="UTF-8"')],
  ['application/json+fhir', typed('application/json+fhir')],
  ['a media type in capitals', typed('Application/JSON;Charset=utf8')],
  ["curl's default media type", typed('application/x-www-form-urlencoded')],
  ['no media type', { body: json }],
  ['a chunked body', { body: json, headers: { 'transfer-encoding': 'chunked' } }],
  ['identifiant', set({ identifier: undefined, identifiant: identifier })],
  ['objects for arrays', set({ name: { family, given: given[0] }, telecom: clean().telecom[0] })],
  ['active as text', set({ active: 'true' })],
  ['a byte-order mark', typed('application/json', `\ufeff${json}`)],
  ['UTF-16 with its mark', typed('application/json', iconv.encode(json, 'utf-16be', { addBOM: true }))],
  ['declared Windows-1252', typed('application/json; charset=windows-1252', iconv.encode(json, 'cp1252'))],
  [
    'Windows-1252 declared as Latin-1',
    typed('application/json; charset=ISO-8859-1', iconv.encode(json, 'cp1252')),
  ],
  ['indentation and CRLF', { body: JSON.stringify(clean(), null, '\t').replaceAll('\n', '\r\n') }],
  ['decomposed accents', { body: json.normalize('NFD') }],
  ['stray spaces', { body: json.replace(/:"([^"]+)"/g, ':" $1\u00a0"').replace(' d’', ' \\t d’') }],
  ['invisible characters', set({ telecom: [email('\u200bhelene.martin@samu.example\u200e')] })],
  ['a pasted direction mark', set({ telecom: [email('\u202ahelene.martin@samu.example\u202c')] })],
  ['capitals in the email', set({ telecom: [email('Helene.MARTIN@Samu.example')] })],
  ['the same email twice', edited((r) => r.telecom.push(email('HELENE.martin@samu.example')))],
  ['a blank second email', edited((r) => r.telecom.unshift(email(' ')))],
  ['the same identifier twice', set({ identifier: [identifier, identifier] })],
  ['given names apart', set({ name: [{ family, given: ['Hélène', 'Zoé'] }] })],
  ['a maiden name first', edited((r) => r.name.unshift({ use: 'maiden', family: 'X', given: ['Y'] }))],
  ['an official name last', set({ name: [{ family: 'X' }, { use: 'official', family, given }] })],
  [
    'a narrative and extensions',
    set({ text: { div: '<div/>' }, extension: [{ url: 'urn:x', valueString: 'x' }] }),
  ],
  ['a phone', edited((r) => r.telecom.unshift({ system: 'phone', value: '0102030405' }))],
  ['an identifier of another system', edited((r) => r.identifier.unshift({ system: 'urn:x', value: '9' }))],
  ['nulls and an empty modifierExtension', set({ gender: null, modifierExtension: [] })],
  ['a __proto__ key', { body: json.replace('{', '{"__proto__":{"active":false},') }],
  ['32 levels of nesting', set({ extension: nested(31) })],
  ['exactly 256 KiB', { body: json + ' '.repeat(256 * 1024 - Buffer.byteLength(json)) }],
])('a request with %s gives the same account as a clean one', async (_, { body, headers }) => {
  const answer = await gateway.post(body, { headers });
  // The version too: any difference would have made another.
  expect(answer.body).toEqual(reference);
});

test.each([
  [
    'two emails',
    edited((r) => r.telecom.push(email('b@samu.example'))),
    'field-invalid',
    /telecom has several/,
  ],
  [
    'two emails in one value',
    set({ telecom: [email('a@samu.example;b@samu.example')] }),
    'field-invalid',
    /one email/,
  ],
  ['an email with no @', set({ telecom: [email('helene')] }), 'field-invalid', /telecom.value/],
  [
    'two national ids',
    set({ identifiant: { ...identifier, value: '2' } }),
    'field-invalid',
    /several values/,
  ],
  ['a contradicting type', edited((r) => (r.identifier[0].system = TECHNICAL)), 'field-invalid', /INTRN/],
  [
    'both type codes',
    edited((r) => r.identifier[0].type.coding.push({ code: 'INTRN' })),
    'field-invalid',
    /IDNPS/,
  ],
  ['no type', edited((r) => delete r.identifier[0].type), 'field-missing', /identifier.type/],
  [
    'an identifier as a number',
    edited((r) => (r.identifier[0].value = 81)),
    'field-invalid',
    /wrong JSON type/,
  ],
  [
    'only a foreign identifier',
    set({ identifier: [{ system: 'urn:x', value: '9' }] }),
    'field-missing',
    /national id/,
  ],
  ['active as a number', set({ active: 0 }), 'field-invalid', /active/],
  ['active as another word', set({ active: 'non' }), 'field-invalid', /active/],
  ['a null active', set({ active: null }), 'field-missing', /active/],
  ['another source', set({ meta: { source: NATIONAL } }), 'field-invalid', /meta.source/],
  ['another resource', set({ resourceType: 'Patient' }), 'field-invalid', /resourceType/],
  [
    'a modifierExtension',
    set({ modifierExtension: [{ url: 'urn:x' }] }),
    'field-invalid',
    /modifierExtension/,
  ],
  [
    'a nested modifierExtension',
    set({ qualification: [{ modifierExtension: { url: 'urn:x' } }] }),
    'field-invalid',
    /modifierExtension/,
  ],
  ['a blank family name', set({ name: [{ family: ' \u200b', given }] }), 'field-missing', /name.family/],
  ['256 characters', set({ name: [{ family: 'é'.repeat(256), given }] }), 'field-invalid', /over 255/],
  [
    'a flood of accents',
    set({ name: [{ family: `e${'\u0301\u0323'.repeat(60_000)}`, given }] }),
    'field-invalid',
    /over 255/,
  ],
  [
    'numbers for given names',
    set({ name: [{ family, given: ['Zoé', 0, 1] }] }),
    'field-invalid',
    /given has the wrong/,
  ],
  ['a NUL', set({ name: [{ family: 'a\0b', given }] }), 'field-invalid', /name.family/],
  ['a lone surrogate', set({ name: [{ family, given: ['\ud83d'] }] }), 'field-invalid', /name.given/],
  [
    'a key given twice',
    { body: json.replace('{', '{"\\u0061ctive":false,') },
    'json-invalid',
    /"active" is given twice/,
  ],
  ['undeclared Windows-1252', { body: iconv.encode(json, 'cp1252') }, 'encoding-invalid', /not utf-8/],
  [
    'UTF-8 declared as Latin-1',
    typed('application/json; charset=iso-8859-1'),
    'encoding-invalid',
    /are UTF-8/,
  ],
  ['an unknown charset', typed('application/json; charset=klingon'), 'media-type-unsupported', /klingon/],
  ['XML', typed('application/fhir+xml', '<Practitioner/>'), 'media-type-unsupported', /XML/],
  ['gzip', { body: json, headers: { 'content-encoding': 'gzip' } }, 'media-type-unsupported', /compressed/],
  ['no body', {}, 'json-invalid', /empty/],
  ['a body cut short', { body: json.slice(0, -1) }, 'json-invalid', /not valid JSON/],
  ['control characters for JSON', { body: '\0\x1b[2J' }, 'json-invalid', /not valid JSON/],
  ['an emoji for JSON', { body: '😀' }, 'json-invalid', /not valid JSON/],
  ['an array', { body: [clean()] }, 'json-invalid', /one Practitioner/],
  ['33 levels of nesting', set({ extension: nested(32) }), 'nesting-too-deep', /32/],
  ['100,000 levels of nesting', { body: '['.repeat(1e5) + ']'.repeat(1e5) }, 'nesting-too-deep', /32/],
  ['one byte over 256 KiB', { body: ' '.repeat(256 * 1024 + 1) }, 'body-too-large', /256 KiB/],
])('a request with %s is refused with its cause', async (_, { body, headers }, code, cause) => {
  expect(expectOutcome(await gateway.post(body, { headers }), code)).toMatch(cause);
  expect((await gateway.fhir(`/Practitioner/${reference.id}`)).body).toEqual(reference);
});

test('all field faults are reported together, each with its expression', async () => {
  const answer = await gateway.post({
    resourceType: 'Practitioner',
    identifier: [{ ...identifier, system: TECHNICAL, value: '' }],
    active: 'perhaps',
    name: [{ text: 'Hélène Martin' }],
    telecom: [email('nobody')],
  });
  expectOutcome(answer, 'field-missing');
  const faults = answer.body.issue.map(
    ({ expression, details }) => `${expression} ${details.coding[0].code}`,
  );
  expect(faults.sort()).toEqual([
    'Practitioner.active field-invalid',
    'Practitioner.identifier.type field-invalid',
    'Practitioner.identifier.value field-missing',
    'Practitioner.meta.source field-missing',
    'Practitioner.name.family field-missing',
    'Practitioner.name.given field-missing',
    'Practitioner.telecom.value field-invalid',
  ]);
});

test('values are opaque text, of up to 255 characters, and "false" is a withdrawal', async () => {
  const who = { technical: '0/<b>\'"', family: '😀'.repeat(255), given: '=1+1', email: "o'b@samu.example" };
  const { name, identifier, telecom } = practitioner(who);
  const { body } = await gateway.post(practitioner({ ...who, active: 'false' }));
  expect(body).toMatchObject({ name, identifier, telecom, active: false });
});

test("the specification's example and its two FAQ requests do what it says", async () => {
  const headers = { accept: ACCEPT };
  const example = await gateway.post(LORIDON, { headers });
  expect(example).toMatchObject({
    status: 201,
    body: { identifier: LORIDON.identifier, name: LORIDON.name },
  });

  const { id } = (await gateway.post(MARIUS)).body;
  const faq = ({ query, body }) =>
    gateway.fhir(`/Practitioner?${query.replace(' ', '%20')}`, {
      method: 'PUT',
      body,
      headers: { ...headers, 'content-type': 'application/x-www-form-urlencoded' },
    });
  expect(await faq(FAQ_CHANGE)).toMatchObject({
    status: 200,
    body: {
      id,
      active: true,
      identifier: [{ system: NATIONAL, value: '810002673899' }, MARIUS.identifier[0]],
    },
  });
  expect(await faq(FAQ_WITHDRAWAL)).toMatchObject({ status: 200, body: { id, active: false } });
});
