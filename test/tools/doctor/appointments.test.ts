import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../../src/platform/clock.js';
import { checkAppointments, checkReporting } from '../../../src/tools/doctor/appointments.js';
import { standInSas, startReporting } from '../../support/appointments.js';
import { merge } from '../../support/gateway.js';
import { freePort } from '../../support/scratch.js';

const sas = await standInSas();
const gateway = await startReporting(sas);
const changed = (appointments) => merge(gateway.config, { sas: { 'sas-integration': { appointments } } });
const lines = async (findings) => (await findings).map(({ status, text }) => `${status} ${text}`).join('\n');

test('the client certificate and the way to the SAS are checked, and no appointment is made', async () => {
  const check = (changes = {}, { ahead = 0, offline = false } = {}) =>
    lines(checkReporting(changed(changes), Date.now() + ahead, offline));
  expect(await check({}, { ahead: 9000 * DAY, offline: true })).toMatch(
    /^failure .* expired.*\nok .* not contacted/,
  );
  expect(sas.requests).toEqual([]);

  sas.script.push({ status: 404 }, { status: 403 });
  expect(await check()).toMatch(/^ok .* valid until.*\nok .* answers\.$/);
  expect(await check()).toMatch(/warning .* 403 .* Has ANS allowed/);
  expect(sas.methods()).toEqual(['GET', 'GET']);
  expect(await check({ url: `https://127.0.0.1:${await freePort()}` })).toMatch(/failure .* nothing listens/);
  const { tls } = gateway.config.fhir;
  expect(await check({ clientCertificate: tls }, { offline: true })).toMatch(
    /failure It does not allow client/,
  );
});

test('a backlog, a rejection and an environment that was turned off are each reported', async () => {
  const check = (config = gateway.config, ahead = 0) =>
    lines(checkAppointments(gateway.store, config, Date.now() + ahead));
  expect(await check()).toBe('ok The SAS has every appointment.');
  sas.script.push({ status: 422 }, { status: 503, headers: { 'retry-after': '3600' } });
  await gateway.deliver('1', {}, { state: 'rejected' });
  await gateway.deliver('2', {}, { attempts: 1 });
  expect(await check()).toMatch(/^warning .* deliver: 1, of which 1 failing.*\nwarning .* rejected: 1/);
  expect(await check(gateway.config, 2 * HOUR)).toMatch(/^failure .* deliver: 1/);
  expect(await check(changed(undefined))).toMatch(/^failure It is not set.*\(2\)/);
});
