import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openStore, sqlitePath } from '../../src/platform/store/store.js';
import { transfer } from '../../src/platform/store/transfer.js';
import { APP, booking, standInSas, startReporting } from '../support/appointments.js';
import { saveConfig, spawnServe } from '../support/cli.js';
import { databases, newDatabase } from '../support/databases.js';
import { callers, prepareGateway } from '../support/gateway.js';
import { practitioner } from '../support/practitioners.js';
import { later } from '../support/scratch.js';
import { LORIDON } from '../support/specification.js';

const SEED = Number(process.env.CRASH_SEED ?? 1);
const [APPOINTMENTS, KILLS, WRITERS] = [500, 4, 8];
const guide = process.env.TEST_ANS_GUIDE;

describe.skipIf(!guide)("ANS's examples", async () => {
  const sas = await standInSas();
  // The examples give September the offset +01:00, which is London's then.
  const app = { identifierSystem: '1.1.111.1.11.1.1.1', timeZone: 'Europe/London' };
  const gateway = await startReporting(sas, { regulator: LORIDON, app });
  const times = { start: '2022-09-04T14:00', end: '2022-09-04T14:15', created: '2022-09-04T10:00' };

  test.each([
    ['Appointment-1.json', {}],
    ['Appointment-2.json', { status: 'cancelled' }],
    ['Appointment-12345678.json', { sos: true, status: 'pending', practitioner: undefined }],
  ])('plain JSON gives the content of %s', async (name, fields) => {
    const example = JSON.parse(readFileSync(join(guide, 'examples', name), 'utf8'));
    await gateway.deliver(example.identifier[0].value, { ...times, ...fields });
    const sent = JSON.parse(JSON.stringify(sas.requests.at(-1).resource).replaceAll(':00.000+', ':00+'));
    expect(sent).toEqual({ ...example, id: undefined, text: undefined });
  });
});

/** Whole numbers below a bound, the same ones for the same seed. */
function dice() {
  const rolls = fc.sample(fc.noBias(fc.nat()), { seed: SEED, numRuns: 20_000 });
  let next = 0;
  return (bound) => rolls[next++ % rolls.length] % bound;
}

test.each(databases)(
  `on %s, with cut connections and SIGKILLs, ${APPOINTMENTS} appointments end in their last state, once each`,
  { timeout: 600_000 },
  async (database) => {
    const roll = dice();
    const ends = ['fulfilled', 'noshow', 'cancelled'];
    // Each version starts a minute later than the one before, which tells their order.
    const histories = Array.from({ length: APPOINTMENTS }, (_, n) => ({
      id: `rdv-${n}`,
      versions: Array.from({ length: 1 + roll(3) }, (_, version) => ({
        status: version === 0 ? 'booked' : ends[roll(3)],
        start: `2027-01-04T09:0${version}:00.000+01:00`,
      })),
    }));
    // The gateway dies with a request on the SAS's desk, which the SAS has acted on or not.
    const killAt = new Set(Array.from({ length: KILLS }, (_, n) => n * 150 + 20 + roll(100)));
    const faults = [{ cut: true }, { cut: true, keep: true }, { status: 503 }, { status: 504, keep: true }];
    let [gateway, restarted, kills, failures] = [undefined, undefined, 0, 0];
    const sas = await standInSas({
      behave() {
        if (!killAt.has(sas.requests.length)) {
          const fault = faults[roll(24)];
          if (fault) failures++;
          return fault;
        }
        kills++;
        restarted = gateway.kill('SIGKILL').then(start);
        return Object.assign(
          restarted.then(() => ({ cut: true })),
          { keep: roll(2) === 0 },
        );
      },
    });
    const prepared = await prepareGateway({
      database,
      app: { baseUrl: APP },
      sas: { 'sas-integration': { appointments: sas.config } },
    });
    const store = await openStore(prepared.document.database);
    later(() => store.close());
    async function start() {
      // The dead process's lease would run out by itself, in 8 seconds.
      await store.write((tx) => tx.setting.deleteMany({ where: { key: { endsWith: ' lease' } } }));
      const serving = await spawnServe(saveConfig(prepared));
      gateway = { ...serving, ...callers(serving.addresses) };
    }
    await start();
    const accountId = (await gateway.put(practitioner())).body.id;

    // Like an app, each writer repeats a call until it is answered. A change comes a few bookings later.
    const write = async (mine) => {
      for (let step = 0; step < mine.length + 10; step++) {
        for (const version of [0, 1, 2]) {
          const { id, versions = [] } = mine[step - 5 * version] ?? {};
          if (!versions[version]) continue;
          const call = { method: 'PUT', body: booking(accountId, versions[version]) };
          let answer;
          while (!(answer = await gateway.api(`/appointments/${id}`, call).catch(() => undefined)))
            await delay(100);
          expect(answer.status, answer.text).toBe(202);
        }
      }
    };
    await Promise.all(
      Array.from({ length: WRITERS }, (_, writer) =>
        write(histories.filter((_, n) => n % WRITERS === writer)),
      ),
    );
    const undelivered = () =>
      store.write(async (tx) => {
        // Nor are the longer back-offs sat out.
        const where = { attempts: { gt: 2 }, nextAttemptAt: { not: null } };
        await tx.delivery.updateMany({ where, data: { nextAttemptAt: new Date() } });
        return (
          (await tx.appointment.count({ where: { state: { not: 'delivered' } } })) +
          (await tx.delivery.count())
        );
      });
    await expect.poll(undelivered, { interval: 500, timeout: 400_000 }).toBe(0);
    await restarted;

    const line = (id, { status, start }) => `${id} ${status} ${start}`;
    expect(sas.held.map((held) => line(held.identifier[0].value, held)).sort()).toEqual(
      histories.map(({ id, versions }) => line(id, versions.at(-1))).sort(),
    );
    for (const { id } of histories) {
      const starts = sas.requests.flatMap(({ resource }) =>
        resource.identifier[0].value === id ? resource.start : [],
      );
      expect(starts).toEqual(starts.toSorted());
    }
    expect(kills).toBe(KILLS);
    console.log(`${database}: ${sas.requests.length} requests, ${failures} cut or failed, ${kills} kills`);
  },
);

test('a transfer to PostgreSQL carries appointments, and one whose outcome was unknown goes on as a PUT', async () => {
  const sas = await standInSas();
  const before = await startReporting(sas);
  sas.script.push({ status: 504, keep: true, headers: { 'retry-after': '3600' } });
  await before.deliver('1', { sos: true, created: '2027-01-03T23:30:00.123Z' }, { attempts: 1 });
  const appointment = await before.read('1');
  await before.close();
  await before.store.close();

  const database = await newDatabase('postgresql');
  expect(await transfer(sqlitePath(before.config.database), database)).toMatchObject({ Appointment: 1 });
  const after = await startReporting(sas, { database });
  expect(await after.read('1')).toEqual(appointment);
  await after.retry('1');
  await after.until('1', { state: 'delivered' });
  expect(sas.methods()).toEqual(['POST', 'PUT']);
});
