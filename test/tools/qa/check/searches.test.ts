import { describe, expect, test } from 'vitest';
import { gapsIn } from '../../../../src/tools/qa/check/groups.js';
import { runChecks } from '../../../../src/tools/qa/check/run.js';
import { otherIdentity, refusal } from '../../../support/receiver.js';
import { freePort } from '../../../support/scratch.js';
import {
  BLANC,
  LOGIN,
  NORD,
  page,
  redirect,
  ROUX,
  rowsOf,
  startSlotReceiver,
  SUD,
} from '../../../support/slot-receiver.js';

const INDIVIDUAL = { practitioners: [ROUX, BLANC], cpts: false };
const CPTS = { practitioners: [ROUX] };
const SOS = { associations: [NORD, SUD] };

async function check(options, scope) {
  const receiver = await startSlotReceiver(options);
  const results = await runChecks(receiver.connection, { accounts: false, stopwatch: () => 0, ...scope });
  const ids = (wanted) => results.filter(({ outcome }) => outcome === wanted).map(({ id }) => id);
  const text = JSON.stringify(results.flatMap(({ problems }) => problems.map((problem) => problem.text)));
  const warned = results.filter(({ warnings }) => warnings).map(({ id }) => id);
  return { ...receiver, results, ids, text, warned };
}

const each = (type, change) => ({ alter: (of) => of(type).forEach((item) => change(item, of)) });
const onCptsSlot = (change) => ({
  alter: (of, bundle, { flow }) => {
    const slot = of('Slot').find(({ id }) => id === 's0');
    if (flow === 'cpts' && slot) change(slot, of, bundle);
  },
});
const drop = (bundle, ...types) =>
  (bundle.entry = bundle.entry.filter(({ resource }) => !types.includes(resource.resourceType)));
const onEmpty = (change) => ({ answer: ({ body }) => body.total === 0 && change(body) });
const unprefixed = (identifier) => (identifier.value = identifier.value.slice(1));
const firstOnly = { ask: (search) => (search.ids = search.ids.slice(0, 1)) };

const catches = (scope) => async (_, options, failed, cause) => {
  const { ids, text } = await check(options, scope);
  expect(ids('failed')).toEqual(failed.split(' '));
  expect(text).toContain(cause);
};

test('a receiver that is right passes every search, with no warning', async () => {
  const badIdentities = [await otherIdentity('foreign', { issuer: undefined })];
  const { results, warned, visits } = await check({}, { ...INDIVIDUAL, ...SOS, cpts: true, badIdentities });
  expect(results.filter(({ outcome }) => outcome !== 'passed')).toEqual([]);
  expect(warned).toEqual([]);
  expect(gapsIn(results).map(({ group }) => group)).toEqual(['accounts']);
  expect(visits.map(({ path }) => path)).toEqual([
    '/agenda?id=1&origin=sas-preprod',
    '/start',
    '/agenda?id=1',
  ]);
  for (const { headers, certificate } of visits) {
    expect([headers.accept, headers['sec-fetch-mode'], certificate]).toEqual(['*/*', undefined, undefined]);
  }
});

describe("the usual errors of ANS's FAQ", () => {
  // prettier-ignore
  test.each([
    ['1: a prefixed id is not found', { ask: (search) => (search.ids = search.ids.filter((id) => id !== BLANC)) }, 'individual-search', `${BLANC} has no slot`],
    ['1: a practitioner has no prefix', each('Practitioner', (item) => unprefixed(item.identifier[0])), 'individual-owners individual-identifiers', 'not 8 and an RPPS'],
    ['1: a structure has no prefix', each('PractitionerRole', (item) => unprefixed(item.organization.identifier)), 'individual-identifiers', 'not 1 and a FINESS'],
    ['2: a national phone', each('PractitionerRole', (item) => (item.telecom[0].value = '0536490001')), 'individual-phones', '0536490001'],
    ['3: a label as a code', each('Slot', (item) => (item.specialty[0].coding[0].code = 'ORL')), 'individual-specialties', 'goes in text'],
    ['3: a code as a label', each('Slot', (item) => (item.specialty = [{ text: 'SM54' }])), 'individual-specialties', 'belongs in a coding'],
    ['4: no type of slot', each('Slot', (item) => delete item.meta.security), 'individual-slot-types', 'needs a code'],
    ['4: an unknown type of slot', each('Slot', (item) => (item.meta.security[0].code = 'SAS')), 'individual-slot-types', 'not one of PUBLIC'],
    ['5: a type of consultation as text', each('Slot', (item) => (item.serviceType = [{ text: 'Cabinet' }])), 'individual-consultations', 'AMB, HH, VR'],
    ['5: a reason as a code', each('Slot', (item) => item.serviceType.push({ coding: [{ code: 'Suivi' }] })), 'individual-consultations', 'Suivi'],
    ['7: every slot is in the first place', each('Slot', (item, of) => item.id === 's2' && (item.schedule = of('Slot')[0].schedule)), 'individual-window individual-references', 'no Slot leads to it'],
    ['7: one agenda for two places', each('Schedule', (item) => item.id === 'a1' && item.actor.push({ reference: 'PractitionerRole/r2' })), 'individual-references', 'leads to 2 PractitionerRole'],
    ['7: only the first place found', { rows: (rows, { ids }) => rows.filter(({ place }) => ids.length > 1 || place === rows[0].place) }, 'individual-together individual-spelling', '2 rue des Lices'],
    ['8: only the first practitioner is read', firstOnly, 'individual-together individual-spelling', `lacks the slot of ${BLANC}`],
    ['8: an agenda under another practitioner', each('Schedule', (item, of) => (item.actor[0].reference = `Practitioner/${of('Practitioner')[0].id}`)), 'individual-together individual-spelling individual-references individual-owners', 'but its PractitionerRole is'],
    ['9: a 404 when nothing is found', onEmpty(() => refusal(404)), 'individual-nobody individual-past', 'got 404'],
    ['9: an empty bundle with no total', onEmpty((body) => void delete body.total), 'individual-nobody individual-past', 'total is absent'],
    ['10: an empty list of entries', onEmpty((body) => void (body.entry = [])), 'individual-nobody individual-past', 'entry is empty'],
    ...['', ' ', null].map((text) => [`10: a text of ${JSON.stringify(text)}`, each('Slot', (item) => (item.serviceType[0].text = text)), 'individual-no-empty', 'serviceType[0].text is empty']),
    ['10: an empty object', each('PractitionerRole', (item) => (item.contained[0].position = {})), 'individual-no-empty', 'contained[0].position is empty'],
  ])('%s', catches(INDIVIDUAL));

  // prettier-ignore
  test.each([
    ['6: a CPTS slot with no service', onCptsSlot((slot, _, bundle) => [slot.serviceType.splice(1), drop(bundle, 'HealthcareService', 'Organization')]), 'cpts-services', 'a CPTS slot needs'],
    ['6: no Organization', onCptsSlot((_slot, _, bundle) => drop(bundle, 'Organization')), 'cpts-services', 'is not in the bundle'],
    ['6: no code 604', onCptsSlot((slot) => delete slot.serviceType[1].coding), 'cpts-services', 'code 604'],
    ['11: the second CPTS is not referred to', onCptsSlot((slot) => slot.serviceType.pop()), 'cpts-services', 'no Slot leads to it'],
    ['11: two CPTSs in one serviceType', onCptsSlot((slot) => slot.serviceType[1].extension.push(...slot.serviceType.pop().extension)), 'cpts-services', 'its own serviceType'],
    ['11: two services for one CPTS', onCptsSlot((_, of) => (of('HealthcareService')[1].providedBy = of('HealthcareService')[0].providedBy)), 'cpts-services', 'the same CPTS'],
    ['12: CPTS data on another slot', onCptsSlot((slot) => slot.meta.security.pop()), 'cpts-services', 'has no CPTS'],
  ])('%s', catches(CPTS));

  // prettier-ignore
  test.each([
    ['SOS 1: a SIRET has no prefix', each('Organization', (item) => unprefixed(item.identifier[0])), 'sos-owners sos-identifiers', 'not 3 and a SIRET'],
    ['SOS 2: a phone with spaces', each('Location', (item) => (item.telecom[0].value = '+33 5 36 49 00 01')), 'sos-phones', '+33 5'],
    ['SOS 3: a PRO slot', each('Slot', (item) => (item.meta.security[0].code = 'PRO')), 'sos-slot-types', 'not one of PUBLIC, SNP'],
    ['SOS 4: every agenda is in the first place', each('Schedule', (item, of) => item.id === 'a5' && (item.actor = of('Schedule')[0].actor)), 'sos-window sos-references sos-places', 'the same Location'],
    ['SOS 5: no body when nothing is found', onEmpty(() => ({ status: 204, body: '' })), 'sos-nobody sos-past', 'got 204'],
    ['SOS 6: empty hours', each('Location', (item) => (item.hoursOfOperation = [])), 'sos-no-empty', 'hoursOfOperation is empty'],
  ])('%s', catches(SOS));
});

// prettier-ignore
test.each([
  ['ignores the ids', { rows: (rows, { from }) => (from < Date.UTC(2025) ? rows : rowsOf(ROUX, BLANC)) }, 'individual-window individual-nobody individual-owners', 'was not asked for'],
  ['excludes a bound', { ask: (search) => search.until-- }, 'individual-window', 'It lacks'],
  ['reads a raw + as a space', { plusIsSpace: true }, 'individual-spelling', 'got 400'],
  ['refuses in plain text', { answer: ({ status }) => status === 400 && { status, body: 'No' } }, 'individual-error', 'OperationOutcome'],
  ['lets anyone search', { admits: true }, 'search-no-certificate', 'Expected 403'],
  ['cuts a stranger off', { answer: ({ status }) => status === 403 && 'cut' }, 'search-no-certificate', 'cut connection'],
  ['gives a link that has no query', { link: '/agenda' }, 'link-with-origin', 'blindly'],
  ['ignores origin', { page: () => page('Connexion') }, 'link-with-origin', "does not lead to the SAS's login"],
  ['asks the SAS with no state', { page: ({ pathname }) => pathname === '/start' && redirect(LOGIN.replace('&state=s', '')) }, 'link-with-origin', 'has no state'],
  ['redirects for ever', { page: () => redirect('/again') }, 'link-with-origin link-without-origin', 'still redirected'],
  ['redirects off the web', { page: () => redirect('mailto:a@editor.example') }, 'link-with-origin link-without-origin', 'not a web address'],
  ['answers a link with a bare 401', { page: () => ({ status: 401, body: '{}' }) }, 'link-with-origin link-without-origin', 'in HTML'],
  ['shows the agenda to anyone', { page: ({ search }) => search === '?id=1' && page('Agenda. Déconnexion') }, 'link-without-origin', 'asks for no login'],
])('a receiver that %s fails', catches(INDIVIDUAL));

test.each([
  [999, undefined],
  [1000, 'wants less than 1 s'],
  [7000, 'gives up after 7 s'],
])('searches of %i ms', async (step, cause) => {
  let now = 0;
  const { ids, text } = await check({}, { ...SOS, stopwatch: () => (now += step) });
  expect(ids('failed')).toEqual(cause ? ['sos-speed'] : []);
  expect(text).toContain(cause ?? '[]');
});

test('with no slot to look at, no rule passes', async () => {
  const { ids } = await check({ rows: () => [] }, SOS);
  expect(ids('passed').filter((id) => /^(sos|link)/.test(id))).toEqual([
    'sos-nobody',
    'sos-past',
    'sos-error',
    'sos-speed',
  ]);
});

test('a receiver that refuses every search passes no certificate test', async () => {
  const { ids } = await check({ answer: () => refusal(403) }, SOS);
  expect(ids('passed')).toEqual(['tls-1.2', 'old-tls']);
});

test('a slot that is booked during the run is no fault', async () => {
  let count = 0;
  const { ids } = await check(
    { rows: (rows) => (++count > 2 ? rows.filter(({ id }) => id !== 's1') : rows) },
    INDIVIDUAL,
  );
  expect(ids('failed')).toEqual([]);
});

test.each([
  ['answers as in INT_R01', { ask: (search) => (search.flow = 'individual') }, [ROUX], false],
  [
    'refuses the search',
    { answer: ({ status }, { flow }) => status === 200 && flow === 'cpts' && refusal(400) },
    [ROUX],
    false,
  ],
  ['has no CPTS slot', {}, [BLANC], true],
])(
  'CPTS is reported as not run if the receiver %s, and fails if it is required',
  async (_, options, practitioners, partly) => {
    const { ids, results } = await check(options, { practitioners });
    expect(ids('failed')).toEqual([]);
    expect(gapsIn(results)).toContainEqual(expect.objectContaining({ group: 'cpts', partly }));
    expect((await check(options, { practitioners, cpts: true })).ids('failed')[0]).toMatch(/^cpts-/);
  },
);

test("another origin than the kit's is found, with a warning, or can be named", async () => {
  const options = {
    page: ({ searchParams }) =>
      searchParams.get('origin') === 'sas-integration' ? redirect(LOGIN) : page('Erreur'),
  };
  const found = await check(options, SOS);
  expect([found.ids('failed'), found.warned]).toEqual([[], ['link-with-origin']]);
  expect((await check(options, { ...SOS, origin: 'sas-prod' })).ids('failed')).toEqual(['link-with-origin']);
});

test('a search that cannot connect names the flag to change', async () => {
  const { connection } = await startSlotReceiver({});
  for (const [change, advice] of [
    [{ ca: undefined }, 'with --ca'],
    [{ url: `https://127.0.0.1:${await freePort()}/fhir` }, 'correct --url'],
  ]) {
    const results = await runChecks({ ...connection, ...change }, { accounts: false, ...SOS });
    expect(results.find(({ group }) => group === 'sos').problems[0].text).toContain(advice);
  }
});
