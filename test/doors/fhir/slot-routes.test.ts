import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { Fhir } from 'fhir';
import { beforeEach, expect, test } from 'vitest';
import { verifySlotRequest } from '../../../src/client/index.js';
import { DEVELOPMENT_CLIENT } from '../../../src/platform/pki/development.js';
import { agenda, APP, CPTS, place, RENNES, ROUX, slot, sosAgenda } from '../../support/agendas.js';
import { startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { freePort, serve } from '../../support/scratch.js';

const secret = `whsec_${'A'.repeat(32)}`;
const window = (name, from = '2047-01-04T09:00:00.000+01:00', to = '2047-01-06') =>
  `${name}=ge${from}&${name}=le${to}`;
const slotQuery = (from?, to?) =>
  `${window('start', from, to)}&status=free&schedule.actor:Practitioner.identifier=urn:oid:1.2.250.1.71.4.2.1|${ROUX},%200751234567`;
const SEARCH = `/Slot?${slotQuery()}`;
const SOS = `/Schedule?${window('_has:Slot:schedule:start')}&_has:Slot:schedule:status=free&actor:Location.organization.identifier=${RENNES}`;

let asked, respond;
const answerWith = (...agendas) => (respond = (response) => response.end(JSON.stringify({ agendas })));
beforeEach(() => {
  asked = [];
  answerWith(agenda());
});
const port = await serve(
  createServer(async (request, response) => {
    asked.push({ url: request.url, headers: request.headers, body: await buffer(request) });
    respond(response);
  }),
);
const start = (slots = {}, app = {}, more = {}) =>
  startTestGateway({
    app: { baseUrl: APP, slots: { url: `http://127.0.0.1:${port}/slots`, secret, ...slots }, ...app },
    ...more,
  });
const upstream = { fhir: { upstream: `http://127.0.0.1:${port}/api` } };
const gateway = await start(
  {},
  { identifierSystem: '1.2.3', origins: ['https://*.customers.example'] },
  upstream,
);
const resourcesOf = ({ body }, type) =>
  body.entry.map(({ resource }) => resource).filter((one) => one.resourceType === type);
const requestOf = ({ body, headers }) => verifySlotRequest(secret, body, headers);

test('previous secrets also sign', async () => {
  const old = `whsec_${'B'.repeat(32)}`;
  await (await start({ previousSecrets: [old] })).fhir(SEARCH);
  expect(verifySlotRequest(old, asked[0].body, asked[0].headers)).toEqual(requestOf(asked[0]));
});

test('a search asks the app once, with a signed request, and gives its slots', async () => {
  const answer = await gateway.fhir(SEARCH);
  expect(asked.map(requestOf)).toEqual([
    {
      environment: 'sas-integration',
      from: '2047-01-04T09:00:00.000+01:00',
      to: '2047-01-06T23:59:59.999+01:00',
      practitioners: [
        { nationalId: ROUX, rpps: '10100050075', adeli: null },
        { nationalId: '0751234567', rpps: null, adeli: '751234567' },
      ],
      associations: [],
    },
  ]);
  expect(() => verifySlotRequest(`whsec_${'B'.repeat(32)}`, asked[0].body, asked[0].headers)).toThrow(
    /signature/,
  );
  expect(answer).toMatchObject({
    status: 200,
    headers: { 'content-type': 'application/fhir+json; charset=utf-8' },
  });
  expect(answer.body.entry.map(({ resource, search }) => `${resource.resourceType} ${search.mode}`)).toEqual([
    'Slot match',
    'Schedule include',
    'PractitionerRole include',
    'Practitioner include',
  ]);
  expect(resourcesOf(answer, 'PractitionerRole')[0].contained[0].identifier[0].system).toBe('urn:oid:1.2.3');
});

test.each([
  [SEARCH, 'BundleAgregateur', 'FrSlotAgregateur'],
  [`/Slot/?_count=1&${slotQuery()}&_format=json`, 'BundleAgregateur', 'FrSlotAgregateur'],
  [
    `${SEARCH}&_include=Slot:service-type-reference`,
    'sas-cpts-bundle-aggregator',
    'sas-cpts-slot-aggregator',
  ],
  [SOS, 'sas-sos-bundle-aggregator', 'sas-sos-slot-aggregator'],
])('%s is answered whole, under its profiles, and repeated in the self link', async (path, ...profiles) => {
  const slots = [slot(), slot({ modes: ['home'], visibility: ['sas', 'cpts'], cpts: [CPTS] })];
  answerWith(agenda({ slots }), sosAgenda({ slots }));
  const { body } = await gateway.fhir(path);
  expect(body).toMatchObject({
    total: 2,
    link: [{ relation: 'self', url: `https://sas.editor.example/fhir${path}` }],
  });
  expect([body, body.entry[0].resource].map(({ meta }) => meta.profile[0].split('/').pop())).toEqual(
    profiles,
  );
  expect(requestOf(asked[0]).associations).toEqual(
    path === SOS ? [{ nationalId: RENNES, siret: '34173748400020' }] : [],
  );
});

test('a HEAD gives the length of the bundle, and no body', async () => {
  const [head, { text }] = [await gateway.fhir(SEARCH, { method: 'HEAD' }), await gateway.fhir(SEARCH)];
  expect(head).toMatchObject({
    status: 200,
    text: '',
    headers: { 'content-length': `${Buffer.byteLength(text)}` },
  });
});

test('the window bounds the start, inclusively', async () => {
  const starts = ['08:59:59.999', '09:00:00.000', '09:30:00.000', '09:30:00.001'];
  answerWith(agenda({ slots: starts.map((time) => slot({ start: `2047-01-04T${time}` })) }));
  const answer = await gateway.fhir(`/Slot?${slotQuery(undefined, '2047-01-04T09:30')}`);
  expect(resourcesOf(answer, 'Slot').map(({ start }) => start.slice(11, 23))).toEqual(starts.slice(1, 3));
});

test('a slot that has started does not leave', async () => {
  const at = (minutes) => new Date(gateway.clock() + minutes * 60_000).toISOString();
  answerWith(agenda({ slots: [slot({ start: at(-1) }), slot({ start: at(5), reasons: ['soon'] })] }));
  const answer = await gateway.fhir(`/Slot?${slotQuery('2024-01-01')}`);
  expect(resourcesOf(answer, 'Slot')).toMatchObject([{ serviceType: [{}, { text: 'soon' }] }]);
});

test('a past window is an empty bundle, and a refused search a 4xx: neither reaches the app', async () => {
  const { status, body } = await gateway.fhir(`/Slot?${slotQuery('2024-06-12', '2024-06-15')}`);
  expect([status, body.total, body.entry]).toEqual([200, 0, undefined]);
  expectOutcome(await gateway.fhir(SEARCH, { cert: undefined, key: undefined }), 'certificate-missing');
  expectOutcome(await gateway.fhir('/Schedule'), 'criterion-invalid');
  expectOutcome(await gateway.fhir(`${SEARCH}&_format=xml`), 'format-unsupported');
  expectOutcome(await gateway.fhir('/Slot/_search', { method: 'POST' }), 'method-not-allowed');
  expect(asked).toEqual([]);
});

test('other requests still go to fhir.upstream, and so do searches without app.slots', async () => {
  await gateway.fhir('/Slot/7');
  const relay = await startTestGateway(upstream);
  await relay.fhir(SEARCH);
  expect(asked.map(({ url }) => url)).toEqual(['/api/Slot/7', `/api${SEARCH}`]);

  for (const [server, types] of [
    [gateway, ['Practitioner', 'Slot', 'Schedule']],
    [relay, ['Practitioner', 'Slot']],
  ]) {
    const { body } = await server.fhir('/metadata');
    expect(body.rest[0].resource.map(({ type }) => type)).toEqual(types);
    expect(new Fhir().validate(body).valid).toBe(true);
  }
});

test("an environment that shares another's accounts searches under its own name", async () => {
  const sas = {
    'sas-integration': { clients: [{ cn: 'another', ou: '1' }] },
    'sas-preprod': { accounts: 'sas-integration', clients: [DEVELOPMENT_CLIENT] },
  };
  await (await start({}, {}, { sas })).fhir(SEARCH);
  expect(requestOf(asked[0]).environment).toBe('sas-preprod');
});

test('a link may be on any of app.origins', async () => {
  const urls = ['https://agen.customers.example/?a', 'https://customers.example.org/?a'];
  answerWith(agenda({ slots: urls.map((url) => slot({ url })) }));
  expect(resourcesOf(await gateway.fhir(SEARCH), 'Slot')).toMatchObject([{ comment: urls[0] }]);
});

test("app.timeZone is that of the app's times, and never of the query's", async () => {
  const overseas = await start({}, { timeZone: 'America/Martinique' });
  const answer = await overseas.fhir(`/Slot?${slotQuery('2047-01-04T09:00')}`);
  expect(requestOf(asked[0]).from).toBe('2047-01-04T04:00:00.000-04:00');
  expect(resourcesOf(answer, 'Slot')[0].start).toBe('2047-01-04T09:20:00.000-04:00');
});

const json = JSON.stringify({ agendas: [agenda()] });

test.each([
  ['a byte-order mark', {}, `\ufeff${json}`],
  [
    'a declared charset',
    { 'content-type': 'application/json; charset=ISO-8859-1' },
    Buffer.from(json, 'latin1'),
  ],
  ['gzip', { 'content-encoding': 'gzip' }, gzipSync(json)],
])('an answer with %s is read', async (_, headers, body) => {
  respond = (response) => response.writeHead(200, headers).end(body);
  expect(resourcesOf(await gateway.fhir(SEARCH), 'Practitioner')[0].name[0].given).toEqual(['Inès']);
});

test.each([
  [500, json, 'slots-unavailable', 'answered 500'],
  [302, '', 'slots-unavailable', 'answered 302'],
  [204, '', 'slots-unavailable', 'answered 204'],
  [200, '', 'slots-invalid', 'not answer with JSON'],
  [200, '<html>', 'slots-invalid', 'not answer with JSON'],
  [200, Buffer.from(json, 'latin1'), 'slots-invalid', 'not utf-8'],
  [200, '[]', 'slots-invalid', '"agendas"'],
  [200, '{"agendas":null}', 'slots-invalid', '"agendas"'],
  [200, '{"agendas":["none"]}', 'slots-invalid', 'agendas[0] must be an object'],
  [
    200,
    json.replace('office', 'cabinet'),
    'slots-invalid',
    'leave no slot: agendas[0].slots[0].modes[0] must be',
  ],
])('an app that fails never gives an empty bundle (%#)', async (status, body, code, cause) => {
  respond = (response) => response.writeHead(status).end(body);
  expect(expectOutcome(await gateway.fhir(SEARCH), code)).toContain(cause);
  expect(asked).toHaveLength(1);
});

test('an app that is down, or breaks off, gives a 502', async () => {
  respond = (response) => response.write('{"agendas":[', () => response.destroy());
  expectOutcome(await gateway.fhir(SEARCH), 'slots-unavailable');
  const alone = await start({ url: `http://127.0.0.1:${await freePort()}/` });
  expectOutcome(await alone.fhir(SEARCH), 'slots-unavailable');
  expect(alone.logs.join()).toContain('nothing listens there');
});

test('an app that is silent, or never finishes, gives a 504', async () => {
  const impatient = await start({ timeoutSeconds: 0.2 });
  for (respond of [() => undefined, (response) => response.write('{"agendas":[')]) {
    expectOutcome(await impatient.fhir(SEARCH), 'slots-timeout');
  }
});

test(
  '25,000 slots leave in one bundle, and more, or over 32 MiB, are refused',
  { timeout: 60_000 },
  async () => {
    const slots = Array.from({ length: 25_000 }, (_, id) => slot({ id }));
    answerWith(agenda({ slots }));
    const { body } = await gateway.fhir(SEARCH);
    expect([body.total, body.entry.length]).toEqual([25_000, 25_003]);

    answerWith(agenda({ slots }), agenda());
    expect(expectOutcome(await gateway.fhir(SEARCH), 'slots-invalid')).toContain(
      '25001 slots, over the limit of 25000',
    );
    const flood = Buffer.alloc(33 * 2 ** 20, ' ');
    for (respond of [
      (response) => response.end(flood),
      (response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(flood)),
    ]) {
      expect(expectOutcome(await gateway.fhir(SEARCH), 'slots-invalid')).toContain('over 32 MiB');
    }
  },
);

test('every fault is counted, and recorded at a bounded rate that hides no other kind', async () => {
  const own = await start();
  const broken = Array.from({ length: 300 }, () => slot({ end: 'soon' }));
  answerWith(agenda({ place: place({ phone: '12' }), slots: [slot(), ...broken] }));
  const first = await own.fhir(SEARCH);
  await own.fhir(SEARCH);
  expect(first.body.total).toBe(1);
  await expect.poll(() => own.events('slots.dropped')).toHaveLength(12);
  expect((await own.events('slots.dropped'))[0]).toMatchObject({
    reference: first.headers['x-request-id'],
    data: {
      environment: 'sas-integration',
      agenda: '42',
      path: 'agendas[0].place.phone',
      cause: expect.stringContaining('phone number'),
      dropped: 'value',
    },
  });
  const { text } = await own.api('/metrics');
  expect(text).toContain('sas_gateway_slots_dropped_total{dropped="slot"} 600');
  expect(text).toContain('sas_gateway_slots_offered_total{flow="practitioner"} 2');
  expect(own.logs.join()).not.toMatch(/Roux|10100050075/);

  own.clock.advance(3_600_001);
  await own.fhir(SEARCH);
  await expect.poll(() => own.events('slots.dropped')).toHaveLength(23);
});
