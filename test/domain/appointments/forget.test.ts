import { describe, expect, test } from 'vitest';
import { erase } from '../../../src/domain/accounts/erase.js';
import { DAY } from '../../../src/platform/clock.js';
import { standInSas, startReporting } from '../../support/appointments.js';
import { databases } from '../../support/databases.js';
import { numbered } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';
import { movableClock } from '../../support/scratch.js';

const LATER = { status: 429, headers: { 'retry-after': '3600' } };
const idsIn = async ({ api }) => (await api('/appointments')).body.items.map(({ id }) => id);

describe.each(databases)('on %s', (database) => {
  test('retention takes what is delivered and over, and spares the rest while its environment is off', async () => {
    const sas = await standInSas();
    const first = await startReporting(sas, { database });
    const over = { start: '2020-01-04T09:20', end: '2020-01-04T09:40' };
    await first.deliver('over', over);
    await first.deliver('to-come', { start: '2150-01-04T09:20', end: '2150-01-04T09:40' });
    sas.script.push({ status: 422 }, LATER);
    await first.deliver('rejected', over, { state: 'rejected' });
    await first.deliver('waiting', over, { attempts: 1 });
    await first.close();

    const clock = movableClock();
    clock.advance(3 * DAY);
    const shared = { database: first.config.database, clock };
    const off = await startReporting({}, { ...shared, events: { retentionDays: 2 } });
    const changed = async () => (await off.events('appointment.changed')).map(({ data }) => data.id);
    await expect.poll(changed).toEqual(['rejected', 'waiting']);
    expect(await idsIn(off)).toEqual(['rejected', 'to-come', 'waiting']);
    await off.close();

    const again = await startReporting(sas, shared);
    await again.retry('rejected');
    await again.deliver('over', { ...over, status: 'noshow' });
    for (const id of ['rejected', 'waiting']) await again.until(id, { state: 'delivered' });
    expect(sas.held.map(({ identifier, status }) => `${identifier[0].value} ${status}`).sort()).toEqual([
      'over noshow',
      'rejected booked',
      'to-come booked',
      'waiting booked',
    ]);
  });

  test("erasure takes a regulator's appointments, and gives up an undelivered one only by force", async () => {
    const sas = await standInSas();
    const gateway = await startReporting(sas, { database, regulator: practitioner({ active: false }) });
    const other = (await gateway.put(practitioner(numbered(2)))).body.id;
    await gateway.deliver('rdv-sent');
    await gateway.deliver('theirs', { accountId: other });
    sas.script.push(LATER);
    await gateway.deliver('rdv-waiting', {}, { attempts: 1 });
    const erasure = (force) =>
      gateway.store.write((tx) => erase(tx, { name: gateway.accountId, force }, { time: new Date() }));

    await expect(erasure(false)).rejects.toThrow(/\(rdv-waiting\).*--force/);
    expect(await idsIn(gateway)).toHaveLength(3);
    await erasure(true);
    expect((await gateway.events('account.erased'))[0].data).toMatchObject({
      appointments: 2,
      unreported: 1,
    });
    expect(await idsIn(gateway)).toEqual(['theirs']);
    const left = await gateway.store.read(async (db) => [
      await db.event.findMany(),
      await db.delivery.findMany(),
      await db.forgottenAppointment.findMany(),
    ]);
    expect(JSON.stringify(left)).not.toMatch(/rdv-|810000000001/);

    await gateway.deliver('rdv-sent', { accountId: other, status: 'cancelled' });
    expect(sas.held.map(({ status }) => status)).toEqual(['cancelled', 'booked']);
  });
});
