import { describe, expect, test } from 'vitest';
import { createClient } from '../../../src/client/index.js';
import { booking, standInSas, startReporting } from '../../support/appointments.js';
import { databases } from '../../support/databases.js';
import { API_TOKEN, startTestGateway } from '../../support/gateway.js';
import { practitioner } from '../../support/practitioners.js';
import { resolvedDocument } from '../../support/openapi.js';

describe.each(databases)('on %s', async (database) => {
  const sas = await standInSas({
    behave: ({ resource }) => (resource.identifier[0].value.startsWith('bad') ? { status: 422 } : undefined),
  });
  const gateway = await startReporting(sas, { database, app: { timeZone: 'Indian/Reunion' } });
  const { accountId } = gateway;

  test("a report is committed, and read back in the app's zone", async () => {
    const answer = await gateway.report('1', { created: '2027-01-04 04:00:00Z' });
    expect(answer.status).toBe(202);
    expect(answer.body).toEqual({
      id: '1',
      environment: 'sas-integration',
      accountId,
      practitioner: '810100050075',
      status: 'booked',
      sos: false,
      start: '2027-01-04T09:20:00.000+04:00',
      end: '2027-01-04T09:40:00.000+04:00',
      created: '2027-01-04T08:00:00.000+04:00',
      version: 1,
      updatedAt: expect.any(String),
      delivery: { state: 'pending', attempts: 0, lastError: null },
    });
    expect(await gateway.read('1')).toEqual({ ...answer.body, delivery: expect.anything() });
    expect(await gateway.read('2')).toMatchObject({ status: 404, code: 'not-found' });
  });

  test.each([
    [{ practitioner: 10100050075 }, { practitioner: '810100050075' }],
    [{ practitioner: 11234567 }, { practitioner: '0011234567' }],
    [{ practitioner: '2a 1.234567' }, { practitioner: '02A1234567' }],
    [
      { created: '', sos: null, environment: null },
      { created: null, sos: false },
    ],
    [
      { sos: true, status: 'pending', practitioner: undefined },
      { practitioner: null, status: 'pending' },
    ],
    [{ sos: true, practitioner: '' }, { practitioner: null }],
  ])('%j is taken', async (fields, stored) => {
    expect(await gateway.report('form', fields)).toMatchObject({ status: 202, body: stored });
  });

  test.each([
    [{ patient: 'Mme Durand' }, 400, '/patient is unknown'],
    [{ status: 'Booked' }, 400, '/status must be one of booked, fulfilled, noshow, cancelled, pending'],
    [{ practitioner: 1010005007.5 }, 400, 'RPPS'],
    [{ status: 'pending' }, 400, 'only when "sos" is true'],
    [{ practitioner: null }, 400, 'practitioner is required'],
    [{ practitioner: 'Dr Roux' }, 400, 'RPPS'],
    [{ practitioner: { rpps: '10100050075' } }, 400, '/practitioner'],
    [{ start: undefined }, 400, 'start'],
    [{ start: '04/01/2027 09:20' }, 400, 'start must be a date and time'],
    [{ end: '2027-02-30T09:40' }, 400, 'end is not in the calendar'],
    [{ end: '2027-01-04T09:19' }, 400, 'end is before start'],
    [{ created: '1970-01-01T00:00Z' }, 400, 'created must be between'],
    [{ accountId: 'a\0' }, 400, '/accountId'],
    [{ accountId: 'nobody' }, 422, 'no account'],
  ])('%j is a %d, and nothing is stored', async (fields, status, cause) => {
    const { body } = await gateway.report('refused', fields);
    expect(body).toMatchObject({ status, detail: expect.stringContaining(cause) });
    expect((await gateway.read('refused')).status).toBe(404);
    expect(JSON.stringify([gateway.logs, await gateway.events()])).not.toContain('Durand');
  });

  test.each([' a', 'a ', 'a\0', 'a\nb'])('the id %j is refused', async (id) => {
    expect((await gateway.report(id)).body).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/\bid\b/),
    });
  });

  test('the same report, many times at once, makes one version', async () => {
    const answers = await Promise.all(Array.from({ length: 8 }, () => gateway.report('x'.repeat(100))));
    expect((await gateway.report('x'.repeat(101))).body.detail).toContain('so long an id');
    expect(answers.map(({ body }) => body.version)).toEqual(Array(8).fill(1));
  });

  test('lists are filtered and paged', async () => {
    for (const id of ['bad2', 'bad1', 'bad3']) await gateway.deliver(id, {}, { state: 'rejected' });
    const list = async (query) => (await gateway.api(`/appointments?${query}`)).body;
    expect(await list('state=rejected&limit=2')).toMatchObject({
      items: [{ id: 'bad1' }, { id: 'bad2' }],
      next: 'bad2',
    });
    expect(await list('state=rejected&after=bad2')).toMatchObject({ items: [{ id: 'bad3' }], next: null });
    expect(await list('accountId=other')).toEqual({ items: [], next: null });
    expect(await list('state=booked')).toMatchObject({ status: 400 });
    expect(await list('status=booked')).toMatchObject({ status: 400 });
  });
});

describe("a body's bytes", async () => {
  const gateway = await startReporting(await standInSas());
  const json = (fields = {}) => JSON.stringify(booking(gateway.accountId, fields));
  async function put(body, charset = undefined, id = 'taken') {
    const type = `application/json${charset ? `; charset=${charset}` : ''}`;
    const headers = { 'content-type': type, 'transfer-encoding': 'chunked' };
    return (await gateway.api(`/appointments/${id}`, { method: 'PUT', body, headers })).body;
  }

  test.each([
    ['UTF-8 with a mark', `\ufeff${json()}`, 'utf8', undefined],
    ['UTF-16 with a mark', `\ufeff${json()}`, 'utf16le', undefined],
    ['declared UTF-16', json(), 'utf16le', 'utf-16le'],
    ['UTF-8 under a label that names no charset', json(), 'utf8', 'binary'],
  ])('%s is read', async (_name, text, encoding, charset) => {
    expect(await put(Buffer.from(text, encoding), charset)).toMatchObject({ practitioner: '810100050075' });
  });

  test.each([
    ['latin1', 'ISO-8859-1', 'The appointment is for préprod'],
    ['utf8', 'ISO-8859-1', 'The appointment is for préprod'],
    ['latin1', undefined, 'use UTF-8, or declare the real charset'],
  ])('an accent in %s, declared as %s, is never altered', async (encoding, charset, cause) => {
    const body = Buffer.from(json({ environment: 'préprod' }), encoding);
    expect((await put(body, charset, 'refused')).detail).toContain(cause);
  });

  test('a blank one is no body', async () => {
    expect((await put('\r\n')).detail).toBe('body must be object.');
  });
});

test('the client reports, reads, lists over several pages, and retries', async () => {
  const sas = await standInSas();
  const gateway = await startReporting(sas);
  const client = createClient({ url: gateway.addresses.api, token: API_TOKEN });
  const report = booking(gateway.accountId);
  sas.script.push({ status: 400 });
  expect(await client.putAppointment('a/b?c', report)).toMatchObject({ id: 'a/b?c', version: 1 });
  await gateway.until('a/b?c', { state: 'rejected' });
  await client.retryAppointment('a/b?c');
  await expect.poll(async () => (await client.getAppointment('a/b?c')).delivery.state).toBe('delivered');
  expect(await client.getAppointment(404)).toBeNull();
  await expect(client.getAppointment('')).rejects.toThrow(TypeError);
  await expect(client.putAppointment(1, booking('nobody'))).rejects.toMatchObject({
    code: 'account-unknown',
  });

  await gateway.store.write(async (tx) => {
    const row = await tx.appointment.findFirst();
    await tx.appointment.createMany({
      data: Array.from({ length: 120 }, (_, n) => ({ ...row, id: `${n}` })),
    });
  });
  const ids = new Set();
  for await (const { id } of client.listAppointments({ state: 'delivered', accountId: undefined }))
    ids.add(id);
  expect(ids.size).toBe(121);
});

test('without appointments in its environment, an account gets a 422 that names the key', async () => {
  const gateway = await startTestGateway();
  const body = booking((await gateway.put(practitioner())).body.id);
  expect((await gateway.api('/appointments/1', { method: 'PUT', body })).body).toMatchObject({
    status: 422,
    detail: expect.stringContaining('sas.sas-integration.appointments is not set'),
  });
  const { paths } = await resolvedDocument(gateway.api);
  expect(paths['/appointments/{id}'].put.requestBody.content['application/json'].schema).toMatchObject({
    required: ['accountId', 'status', 'start', 'end'],
    additionalProperties: false,
  });
});
