import { expect, test } from 'vitest';
import { identifierSystemOf } from '../../../src/platform/config/booking.js';
import { parseConfig } from '../../../src/platform/config/load.js';
import { merge, prepareGateway } from '../../support/gateway.js';

const { folder, document } = await prepareGateway();
const load = (changes) => parseConfig(merge(document, changes), { directory: folder, env: {} });
const baseUrl = 'https://rdv.editor.example';
const slots = { url: 'http://127.0.0.1:3000/slots', secret: `whsec_${'A'.repeat(32)}` };
const reporting = (url) => ({
  'sas-integration': {
    appointments: { url, clientCertificate: { cert: 'certs/server.pem', key: 'certs/server.key' } },
  },
});

test('slots and appointments need app.baseUrl, and neither web nor a login', () => {
  expect(load({ app: { baseUrl, slots }, sas: reporting('https://sas.example/fhir') }).app).toMatchObject({
    timeZone: 'Europe/Paris',
    slots: { timeoutSeconds: 5 },
  });
});

test.each([
  [{ app: { slots } }, 'app.baseUrl: is required with app.slots'],
  [
    { sas: reporting('https://sas.example/fhir') },
    'app.baseUrl: is required with sas.sas-integration.appointments',
  ],
  [{ app: { baseUrl }, sas: reporting('https://sas.example/Appointment') }, 'url: must be the FHIR base'],
  [{ app: { baseUrl }, sas: reporting('http://sas.example/fhir') }, 'url: must be an https:// URL'],
  [{ app: { baseUrl, slots: { ...slots, timeoutSeconds: 7 } } }, 'gives up after 7 seconds'],
  [{ app: { baseUrl, slots: { ...slots, secret: 'short' } } }, 'app.slots.secret: has the wrong form'],
  [{ app: { timeZone: 'AST' } }, 'app.timeZone: must be an IANA time zone'],
  [{ app: { timeZone: 'Paris' } }, 'app.timeZone: must be an IANA time zone'],
  [{ app: { identifierSystem: 'my ids' } }, 'app.identifierSystem: has the wrong form'],
])('%j is refused', (changes, complaint) => {
  expect(() => load(changes)).toThrow(complaint);
});

test.each([
  [undefined, baseUrl],
  ['1.2.250.1.99', 'urn:oid:1.2.250.1.99'],
  ['urn:oid:1.2.250.1.99', 'urn:oid:1.2.250.1.99'],
  ['https://editor.example/ids', 'https://editor.example/ids'],
])('the identifier system %s is sent as %s', (identifierSystem, sent) => {
  expect(identifierSystemOf(load({ app: { baseUrl, identifierSystem } }).app)).toBe(sent);
});
