import { describe, expect, test } from 'vitest';
import { pruneEvents } from '../../../src/domain/events/retention.js';
import { DEVELOPMENT_CLIENT } from '../../../src/platform/pki/development.js';
import { APP, outcomeOf, reportingTo, standInSas, startReporting } from '../../support/appointments.js';
import { databases } from '../../support/databases.js';
import { scrape } from '../../support/operations.js';
import { NATIONAL, practitioner, TECHNICAL } from '../../support/practitioners.js';
import { freePort } from '../../support/scratch.js';
import { webhookReceiver } from '../../support/webhook-receiver.js';

const operatorOf = ({ extension }) => extension[0].valueReference.identifier;
const DELIVERED = { state: 'delivered' };

describe.each(databases)('on %s', async (database) => {
  const sas = await standInSas();
  const gateway = await startReporting(sas, { database });
  let count = 0;
  /** A new appointment's id, with the SAS's memory cleared and its next answers set. */
  function begin(...script) {
    Object.assign(sas, { held: [], requests: [], script });
    return `rdv-${++count}`;
  }

  test('the first version is a POST, later ones are conditional PUTs, and a repeat sends nothing', async () => {
    const id = begin();
    await gateway.deliver(id);
    const repeat = await gateway.report(id, { practitioner: '8 10100050075', start: '2027-01-04T08:20:00Z' });
    expect(repeat).toMatchObject({ status: 202, body: { version: 1, delivery: DELIVERED } });
    await gateway.deliver(id, { status: 'cancelled' });

    expect(sas.requests.map(({ method, url }) => `${method} ${decodeURIComponent(url)}`)).toEqual([
      'POST /fhir/Appointment',
      `PUT /fhir/Appointment?identifier=${APP}|${id}`,
    ]);
    expect(sas.requests[0]).toMatchObject({
      client: DEVELOPMENT_CLIENT.cn,
      headers: { accept: 'application/json+fhir', 'content-type': 'application/fhir+json; charset=utf-8' },
    });
    const { headers } = sas.requests[0];
    expect(headers['user-agent']).toMatch(/^sas-gateway\/\d/);
    expect(Object.keys(headers).sort().join(' ')).toBe(
      'accept accept-encoding connection content-length content-type host user-agent',
    );
    expect(sas.held).toMatchObject([{ status: 'cancelled', start: '2027-01-04T09:20:00.000+01:00' }]);
    expect((await gateway.read(id)).delivery).toEqual({ state: 'delivered', attempts: 1, lastError: null });
  });

  test.each([
    ['a cut after it was taken', { cut: true, keep: true }, ['POST', 'PUT']],
    ['a 504 after it was taken', { status: 504, keep: true }, ['POST', 'PUT']],
    [
      'a redirect after it was taken',
      { status: 303, headers: { location: '/x' }, keep: true },
      ['POST', 'PUT'],
    ],
    ['a cut before it was taken', { cut: true }, ['POST', 'PUT', 'POST']],
    ['a 500', { status: 500 }, ['POST', 'PUT', 'POST']],
    ['a 408', { status: 408 }, ['POST', 'PUT', 'POST']],
    ['a 401', { status: 401 }, ['POST', 'POST']],
    ['a 403', { status: 403 }, ['POST', 'POST']],
    ['a 429', { status: 429 }, ['POST', 'POST']],
  ])('a POST that meets %s is retried, and makes one appointment', async (_, fault, methods) => {
    const id = begin(fault);
    await gateway.deliver(id, {}, { state: 'delivered', attempts: 2, lastError: null });
    expect(sas.methods()).toEqual(methods);
    expect(sas.held).toHaveLength(1);
  });

  test('after an unknown outcome, a 201 to the PUT is a delivery, and its refusal leads to no POST', async () => {
    const id = begin({ status: 502 }, { status: 422 }, { status: 201 });
    await gateway.deliver(id, {}, { state: 'rejected' });
    await gateway.retry(id);
    await gateway.until(id, DELIVERED);
    expect(sas.methods()).toEqual(['POST', 'PUT', 'PUT']);
  });

  test('a wrong address, which answers 404 to everything, makes no duplicate once it is mended', async () => {
    const id = begin(undefined, { status: 404 }, { status: 404 });
    await gateway.deliver(id);
    await gateway.deliver(id, { status: 'noshow' }, { state: 'rejected' });
    await gateway.retry(id);
    await gateway.until(id, DELIVERED);
    expect(sas.held).toMatchObject([{ status: 'noshow' }]);
  });

  test("a rejection keeps the SAS's words, blocks no other, and the next change is a POST", async () => {
    const id = begin({ status: 422, body: outcomeOf('Régulateur 810000000001\ninconnu\0') });
    const cause = 'the SAS answered 422: Régulateur 810000000001 inconnu';
    await gateway.deliver(id, {}, { state: 'rejected', attempts: 1, lastError: cause });
    expect((await gateway.events('appointment.rejected')).at(-1)).toMatchObject({
      accountId: gateway.accountId,
      data: { id, environment: 'sas-integration', version: 1, cause },
    });
    expect(gateway.logs.join()).not.toContain('810000000001');
    expect(await scrape(gateway)).toMatchObject({
      'sas_gateway_appointments_rejected{environment="sas-integration"}': 1,
    });

    await gateway.deliver(`${id}-other`);
    expect((await gateway.report(id)).body.delivery.state).toBe('rejected');
    await gateway.deliver(id, { status: 'fulfilled' });
    expect(sas.methods()).toEqual(['POST', 'POST', 'POST']);
    expect(await gateway.store.read((db) => db.delivery.count())).toBe(0);
  });

  test('a retry sends a rejected appointment again, and a delivered one not', async () => {
    const id = begin({ status: 400, body: '<h1>Non</h1>' });
    await gateway.deliver(id, {}, { state: 'rejected', lastError: 'the SAS answered 400: <h1>Non</h1>' });
    expect((await gateway.retry(id)).status).toBe(202);
    await gateway.until(id, { state: 'delivered', attempts: 2 });
    expect((await gateway.retry(id)).body.delivery).toMatchObject(DELIVERED);
    expect(sas.methods()).toEqual(['POST', 'POST']);
    expect((await gateway.retry('none')).status).toBe(404);
  });

  test('versions that come while one is on its way wait for it, merge, and are not taken for delivered', async () => {
    let answer;
    const id = begin(Object.assign(new Promise((resolve) => (answer = resolve)), { keep: true }));
    await gateway.report(id);
    await expect.poll(sas.methods).toEqual(['POST']);
    for (const status of ['noshow', 'fulfilled', 'cancelled']) await gateway.report(id, { status });
    answer({ status: 201 });
    await gateway.until(id, DELIVERED);
    expect(sas.requests.map(({ resource }) => resource.status)).toEqual(['booked', 'cancelled']);
    expect(sas.held).toMatchObject([{ status: 'cancelled' }]);
  });

  test('Retry-After is honoured, by a later version too', async () => {
    let answer;
    const id = begin(new Promise((resolve) => (answer = resolve)));
    const queued = () => gateway.store.read((db) => db.delivery.findFirst());
    await gateway.report(id);
    await expect.poll(sas.methods).toEqual(['POST']);
    const { eventId } = await queued();
    await gateway.report(id, { status: 'cancelled' });
    await expect.poll(async () => (await queued()).eventId).toBeGreaterThan(eventId);
    answer({ status: 429, headers: { 'retry-after': '600' } });

    await expect.poll(async () => (await queued())?.nextAttemptAt - gateway.clock()).toBeGreaterThan(500_000);
    expect((await gateway.read(id)).delivery).toEqual({
      state: 'pending',
      attempts: 1,
      lastError: 'the SAS answered 429',
    });
    gateway.clock.advance(600_000);
    await gateway.until(id, DELIVERED);
    expect(sas.methods()).toEqual(['POST', 'POST']);
  });

  test("the operator is the regulator's id at sending time, withdrawn or not", async () => {
    const id = begin({ status: 429, headers: { 'retry-after': '600' } });
    const person = { technical: 'b6e39355-8a61-4556-b340-36f7b95fec6a', email: 'jules@samu.example' };
    const accountId = (await gateway.put(practitioner(person))).body.id;
    await gateway.deliver(id, { accountId }, { attempts: 1 });
    const changed = practitioner({ ...person, national: '810002673899', active: false });
    await gateway.put(changed, `${TECHNICAL}|${person.technical}`);
    await gateway.retry(id);
    await gateway.until(id, DELIVERED);
    await gateway.deliver(id, { accountId, status: 'fulfilled' });
    expect(sas.requests.map(({ resource }) => operatorOf(resource))).toMatchObject([
      { system: TECHNICAL, value: person.technical, type: { coding: [{ code: 'INTRN' }] } },
      { system: NATIONAL, value: '810002673899', type: { coding: [{ code: 'IDNPS' }] } },
      { value: '810002673899' },
    ]);
  });

  test.each([
    ['national', NATIONAL, '810002673907'],
    ['technical', TECHNICAL, '1EE0C2A7-8a61-6556-b340-36f7b95fec6a'],
  ])(
    'a regulator whose %s id has gone to a new account is still named by it',
    async (kind, system, value) => {
      const id = begin();
      const withdrawn = practitioner({ [kind]: value, email: `${kind}@samu.example`, active: false });
      const accountId = (await gateway.put(withdrawn)).body.id;
      const successor = await gateway.post(practitioner({ [kind]: value, email: `${kind}@smur.example` }));
      expect(successor.status).toBe(201);
      await gateway.deliver(id, { accountId });
      await pruneEvents(gateway.store, new Date(gateway.clock() + 1000));
      await gateway.deliver(id, { accountId, status: 'fulfilled' });
      expect(sas.requests.map(({ resource }) => operatorOf(resource))).toMatchObject([
        { system, value },
        { system, value },
      ]);

      await gateway.store.write((tx) =>
        tx.account.update({ where: { id: accountId }, data: { formerIds: null } }),
      );
      const lastError = expect.stringContaining('has no identifier');
      await gateway.deliver(id, { accountId, status: 'noshow' }, { state: 'rejected', lastError });
      expect(sas.requests).toHaveLength(2);
    },
  );

  test("an id with FHIR's and URLs' special characters is found again", async () => {
    begin();
    const id = 'a|b,c$d\\e/f?g&h=é #%+';
    await gateway.deliver(id);
    await gateway.deliver(id, { status: 'cancelled' });
    expect(sas.held).toMatchObject([{ status: 'cancelled', identifier: [{ value: id }] }]);
  });
});

test('a POST that never left is tried again as a POST, and one that timed out as a PUT', async () => {
  const port = await freePort();
  const gateway = await startReporting({ config: { ...reportingTo(port), timeoutSeconds: 2 } });
  await gateway.deliver('1', {}, { state: 'pending', lastError: expect.stringContaining('nothing listens') });
  expect(await scrape(gateway)).toMatchObject({
    'sas_gateway_appointment_backlog{environment="sas-integration"}': 1,
  });
  const sas = await standInSas({ port });
  sas.script.push(Object.assign(new Promise(() => {}), { keep: true }));
  await gateway.until('1', DELIVERED);
  expect(sas.methods()).toEqual(['POST', 'PUT']);
  expect(await scrape(gateway)).toMatchObject({
    'sas_gateway_appointment_backlog{environment="sas-integration"}': 0,
    'sas_gateway_appointment_attempts_total{environment="sas-integration",outcome="delivered"}': 1,
  });
});

test('an appointment keeps the identifier system that it was posted under', async () => {
  const sas = await standInSas();
  const before = await startReporting(sas);
  await before.deliver('old');
  await before.close();
  const { database } = before.config;
  const after = await startReporting(sas, { database, app: { identifierSystem: '1.2.250.1.999' } });
  await after.deliver('old', { status: 'cancelled' });
  await after.deliver('new');
  expect(sas.held).toMatchObject([
    { identifier: [{ system: APP }], status: 'cancelled' },
    { identifier: [{ system: 'urn:oid:1.2.250.1.999' }] },
  ]);
});

test.each([
  [undefined, ['account.created', 'account.updated']],
  [true, ['account.created', 'appointment.rejected', 'account.updated']],
])('with app.webhook.appointments %s, the app hears of %j', async (appointments, types) => {
  const [sas, app] = [await standInSas({ behave: () => ({ status: 422 }) }), await webhookReceiver()];
  await app.start();
  const gateway = await startReporting(sas, { app: { webhook: { ...app.config, appointments } } });
  await gateway.deliver('1', {}, { state: 'rejected' });
  await gateway.put(practitioner({ family: 'Durand' }));
  await expect.poll(() => app.accepted.map(({ type }) => type)).toEqual(types);
});

describe('environments that share accounts', () => {
  const sharing = (sas) => ({ accounts: 'sas-integration', appointments: sas.config });

  test("each gets its own appointments, and one that hangs takes none of the other's places", async () => {
    const [hanging, well] = [await standInSas({ behave: () => new Promise(() => {}) }), await standInSas()];
    const gateway = await startReporting(hanging, { sas: { 'sas-preprod': sharing(well) } });
    await Promise.all(Array.from({ length: 20 }, (_, n) => gateway.report(`stuck-${n}`)));
    await expect.poll(() => hanging.requests.length).toBe(16);
    await gateway.deliver('a', { environment: 'sas-preprod' }, { state: 'delivered', attempts: 1 });
    await gateway.deliver('a', { status: 'cancelled' });
    expect(well.held).toMatchObject([{ identifier: [{ value: 'a' }], status: 'cancelled' }]);

    for (const [id, environment] of [
      ['a', 'sas-integration'],
      ['b', 'sas-prod'],
      ['b', 'constructor'],
    ]) {
      expect((await gateway.report(id, { environment })).body).toMatchObject({
        status: 422,
        code: 'environment-mismatch',
      });
    }
  });

  test("one that is not the account's own is never guessed", async () => {
    const sas = await standInSas();
    const one = await startReporting({}, { sas: { 'sas-preprod': sharing(sas) } });
    expect((await one.report('1')).body).toMatchObject({ status: 422, code: 'environment-mismatch' });
    await one.deliver('1', { environment: 'sas-preprod' });
    expect((await one.report('1', { status: 'cancelled' })).body.environment).toBe('sas-preprod');
    const two = await startReporting(
      {},
      { sas: { 'sas-preprod': sharing(sas), 'sas-recette': sharing(sas) } },
    );
    expect((await two.report('1')).body).toMatchObject({
      status: 422,
      detail: "Give environment: this account's appointments go to sas-preprod or sas-recette.",
    });
  });
});
