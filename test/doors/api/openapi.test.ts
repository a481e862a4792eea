import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { generateSource } from 'oazapfts';
import { expect, test } from 'vitest';
import { completeDocument } from '../../../src/doors/api/openapi.js';
import { packagePath } from '../../../src/platform/package.js';
import { booking, outcomeOf, standInSas } from '../../support/appointments.js';
import { API_TOKEN } from '../../support/gateway.js';
import { APP, startLogins } from '../../support/login.js';
import { resolvedDocument } from '../../support/openapi.js';
import { scratchFolder } from '../../support/scratch.js';
import { agendaAt, serveSlots } from '../../support/slot-app.js';
import { standInIam, standInSdo } from '../../support/viatrajectoire.js';
import { webhookReceiver } from '../../support/webhook-receiver.js';

const searches = [];
const { slots } = await serveSlots((search) => (searches.push(search), { agendas: [] }));
const receiver = await (await webhookReceiver()).start();
const sas = await standInSas({ behave: () => ({ status: 422, body: outcomeOf('Refusé') }) });
// Every feature that adds a route or a message.
const world = await startLogins({
  app: { slots, webhook: { ...receiver.config, appointments: true } },
  sas: { 'sas-integration': { appointments: sas.config } },
  viatrajectoire: { sdo: (await standInSdo()).config, iam: (await standInIam()).config },
});
const { body: document } = await world.api('/openapi.json');
const operations = Object.entries({ ...document.paths, ...document.webhooks }).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ route: `${method} ${path}`, ...operation })),
);

test('every operation has a summary, and an id of its own', () => {
  const unnamed = operations.filter(
    ({ operationId = '', summary }) => !/^[a-z]+$/i.test(operationId) || !summary,
  );
  expect(unnamed.map(({ route }) => route)).toEqual([]);
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
});

test('every JSON body is a named schema, which its `title` makes it', () => {
  const unnamed = operations.filter(({ requestBody, responses }) =>
    [requestBody, ...Object.values(responses)]
      .flatMap((body) => Object.entries(body?.content ?? {}))
      .some(([type, { schema }]) => type.includes('json') && !schema.$ref),
  );
  expect(unnamed.map(({ route }) => route)).toEqual([]);
});

test('two schemas cannot share a name', () => {
  const paths = { a: { title: 'Twin', type: 'string' }, b: { title: 'Twin', type: 'integer' } };
  expect(() => completeDocument({ paths })).toThrow('have the title Twin');
});

test('a client that oazapfts generates redeems a ticket, reports an appointment and reads a refusal', async () => {
  const folder = scratchFolder();
  const [spec, code] = [join(folder, 'openapi.json'), join(folder, 'client.ts')];
  writeFileSync(spec, JSON.stringify(document));
  symlinkSync(packagePath('node_modules'), join(folder, 'node_modules'));
  const source = await generateSource(spec);
  expect(source).toMatch(/export type AccountPage = \{\s+items: Account\[\]/);
  writeFileSync(code, source);
  const client = await import(code);
  Object.assign(client.defaults, {
    baseUrl: world.addresses.api,
    headers: { authorization: `Bearer ${API_TOKEN}` },
  });

  const ticket = new URL((await world.logIn()).url).searchParams.get('ticket');
  const { data: identity } = await client.redeemTicket({ ticket });
  expect(identity).toMatchObject({ accountId: world.accountId, role: 'sas-regulator' });
  expect((await client.listAccounts({ active: true })).data.items).toMatchObject([{ id: world.accountId }]);
  expect(await client.putAppointment('rdv 1/2', booking(world.accountId))).toMatchObject({
    status: 202,
    data: { id: 'rdv 1/2', version: 1 },
  });
  expect((await client.endSession(identity.sessionId)).status).toBe(204);
  expect(await client.getSession(identity.sessionId)).toMatchObject({
    status: 404,
    data: { code: 'not-found' },
  });
});

test('what the app is sent has the headers and the fields that the document gives, and no other field', async () => {
  const { webhooks } = await resolvedDocument(world.api);
  const closed = (schema) =>
    JSON.parse(JSON.stringify(schema), (_key, node) =>
      node?.properties ? { ...node, additionalProperties: false } : node,
    );
  const ajv = new Ajv({ strict: false, validateFormats: false });
  const faults = ({ content }, value) =>
    ajv.validate(closed(content['application/json'].schema), value) ? '' : ajv.errorsText();

  const { identity } = await world.enter();
  await world.api(`/sessions/${identity.sessionId}`, { method: 'DELETE' });
  await world.api('/appointments/refused', { method: 'PUT', body: booking(world.accountId) });
  await world.api(`/accounts/${world.accountId}/suspend`, { method: 'POST' });
  await expect
    .poll(() => receiver.accepted.map(({ type }) => type))
    .toEqual(expect.arrayContaining(['account.deactivated', 'session.ended', 'appointment.rejected']));
  await world.api(`/accounts/${world.accountId}/resume`, { method: 'POST' });
  for (const { type, raw } of receiver.accepted) {
    const { requestBody, parameters } = webhooks[type.split('.')[0]].post;
    expect(faults(requestBody, JSON.parse(raw.body)), type).toBe('');
    expect(Object.keys(raw.headers)).toEqual(expect.arrayContaining(parameters.map(({ name }) => name)));
  }

  const window = 'start=ge2099-01-04T09:00:00Z&start=le2099-01-05T09:00:00Z&status=free';
  await world.fhir(
    `/Slot?schedule.actor:Practitioner.identifier=urn:oid:1.2.250.1.71.4.2.1%7C810100050075&${window}`,
  );
  const { requestBody, responses } = webhooks.slots.post;
  expect(faults(requestBody, searches[0])).toBe('');
  const { schema } = responses[200].content['application/json'];
  expect(ajv.validate(schema, { agendas: [agendaAt(APP)] })).toBe(true);
  expect(ajv.validate(schema, { agendas: [{ ...agendaAt(APP), place: {} }] })).toBe(false);
});
