import { describe, expect, test } from 'vitest';
import { MINUTE } from '../../../src/platform/clock.js';
import { erase } from '../../../src/domain/accounts/erase.js';
import { resume, suspend } from '../../../src/domain/accounts/suspension.js';
import { backlog, markFailed } from '../../../src/domain/outbox/outbox.js';
import { run, saveConfig, spawnServe } from '../../support/cli.js';
import { databases } from '../../support/databases.js';
import { callers, prepareGateway, startTestGateway } from '../../support/gateway.js';
import { startLogins } from '../../support/login.js';
import { practitioner } from '../../support/practitioners.js';
import { keepLeases } from '../../support/stopped-clock.js';
import { webhookReceiver } from '../../support/webhook-receiver.js';

const person = (n, extra = {}) => practitioner({ national: `81${n}`, email: `p${n}@samu.example`, ...extra });
const story = (messages, n) =>
  messages
    .filter(({ data }) => data.nationalId === `81${n}`)
    .map(({ type, data }) => `${data.version} ${type}`);
const LIFE = ['1 account.created', '2 account.updated', '3 account.deactivated', '4 account.reactivated'];
const never = () => new Promise(() => {});

async function live({ put }, n) {
  for (const change of [{}, { family: 'Œuvré' }, { active: false }, {}]) {
    expect((await put(person(n, change))).status).toBeLessThan(300);
  }
}

const deliveries = ({ store }) => store.read((db) => db.delivery.findMany({ orderBy: { eventId: 'asc' } }));

describe.each(databases)('on %s', (database) => {
  test('with the receiver down and the gateway killed, every change arrives afterwards, in order', async () => {
    const receiver = await webhookReceiver();
    const folder = saveConfig(await prepareGateway({ database, app: { webhook: receiver.config } }));
    const killed = await spawnServe(folder);
    await Promise.all([0, 1].map((n) => live(callers(killed.addresses), n)));
    await expect.poll(() => killed.logs.join()).toContain('a webhook failed');
    await live(callers(killed.addresses), 2);
    await killed.kill();

    await receiver.start();
    await spawnServe(folder);
    await expect.poll(() => receiver.accepted.length).toBe(12);
    for (const n of [0, 1, 2]) expect(story(receiver.accepted, n)).toEqual(LIFE);
  });

  test('a failing account waits alone, keeps its order, and keeps its webhook id', async () => {
    const receiver = await (
      await webhookReceiver(({ data }) => (data.nationalId === '810' ? 500 : 200))
    ).start();
    const gateway = await startTestGateway({ database, app: { webhook: receiver.config } });
    await live(gateway, 0);
    await live(gateway, 1);
    await expect.poll(() => story(receiver.accepted, 1)).toEqual(LIFE);
    await expect.poll(() => story(receiver.attempts, 0).length).toBeGreaterThan(1);
    expect(
      new Set(receiver.attempts.filter(({ data }) => data.nationalId === '810').map(({ id }) => id)).size,
    ).toBe(1);
    expect((await deliveries(gateway))[0].lastError).toBe('the receiver answered 500');
    await expect.poll(() => gateway.store.read(backlog)).toMatchObject({ pending: 4, failing: 1 });

    receiver.answer = () => 200;
    gateway.clock.advance(10 * MINUTE);
    await expect.poll(() => story(receiver.accepted, 0)).toEqual(LIFE);
    await expect.poll(() => gateway.store.read(backlog)).toEqual({ pending: 0, failing: 0, oldest: null });
  });

  test('of two replicas one sends at a time, and the other takes over', async () => {
    const receiver = await (await webhookReceiver()).start();
    // A clock that stands still: on a busy machine too, the lease does not run out.
    const now = Date.now();
    const shared = { clock: () => now, app: { webhook: receiver.config } };
    const first = await startTestGateway({ database, ...shared });
    keepLeases();
    await live(first, 0);
    await expect.poll(() => receiver.accepted.length).toBe(4);
    const second = await startTestGateway({ database: first.config.database, ...shared });
    await Promise.all([1, 2, 3, 4].map((n) => live(second, n)));
    await expect.poll(async () => (await first.store.read(backlog)).pending).toBe(0);
    expect((await second.api('/metrics')).text).toContain('outcome="delivered"} 0\n');

    await first.close();
    await live(second, 5);
    await expect.poll(() => receiver.accepted.length).toBe(24);
    for (const n of [0, 1, 2, 3, 4, 5]) expect(story(receiver.attempts, n)).toEqual(LIFE);
  });
});

test("a receiver that hangs holds back neither the SAS's answer nor other accounts", async () => {
  const receiver = await (
    await webhookReceiver(({ data }) => (data.nationalId === '81ok' ? 200 : never()))
  ).start();
  const gateway = await startTestGateway({ app: { webhook: { ...receiver.config, timeoutSeconds: 0.5 } } });
  for (let n = 0; n < 20; n++) expect((await gateway.put(person(n))).status).toBe(201);
  await live(gateway, 'ok');
  await expect.poll(() => [...new Set(story(receiver.accepted, 'ok'))]).toEqual(LIFE);
  await expect.poll(async () => (await deliveries(gateway))[0].lastError).toBe('no answer in 0.5 s');
});

test("an erasure waits for the delivery on its way, so that the app's last word is the placeholder", async () => {
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const receiver = await (
    await webhookReceiver(({ data }) => (data.nationalId === '810' ? held : 200))
  ).start();
  const gateway = await startTestGateway({ app: { webhook: { ...receiver.config, timeoutSeconds: 20 } } });
  const { id } = (await gateway.put(person(0, { active: false }))).body;
  await expect.poll(() => receiver.attempts.length).toBe(1);
  expect((await run(['accounts', 'erase', id], { cwd: saveConfig(gateway) })).code).toBe(0);

  // A later change of someone else's shows that the dispatcher has passed over the erasure.
  await live(gateway, 1);
  await expect.poll(() => story(receiver.accepted, 1)).toEqual(LIFE);
  expect(receiver.attempts.filter(({ data }) => data.id === id)).toHaveLength(1);
  release(200);
  await expect.poll(() => receiver.accepted.at(-1).data).toMatchObject({ id, erased: true });
});

test('an app that skips a version unless it is above its own misses no change, and a late request undoes none', async () => {
  let held = { version: 0 };
  const applied = [];
  function apply({ data }) {
    if (data.version > held.version) applied.push((held = data));
    return 204;
  }
  // The first request times out, and its retry is taken.
  const receiver = await webhookReceiver((message) =>
    receiver.attempts.length === 1 ? never() : apply(message),
  );
  await receiver.start();
  const { put, store } = await startTestGateway({
    app: { webhook: { ...receiver.config, timeoutSeconds: 0.5 } },
  });
  const { id } = (await put(person(0))).body;
  const at = { time: new Date() };
  for (const act of [suspend, resume])
    await store.write(async (tx) => act(tx, await tx.account.findUnique({ where: { id } }), at));
  for (const change of [{ active: false }, {}]) await put(person(0, change));
  await expect.poll(() => applied.map(({ active }) => active)).toEqual([true, false, true, false, true]);
  await store.write((tx) => erase(tx, { name: id, force: true }, at));
  await expect.poll(() => held.erased).toBe(true);

  // Any request may end only now, as the first one does.
  for (const message of receiver.attempts) apply(message);
  expect(applied.map(({ version }) => version)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(held).toMatchObject({ id, active: false });
});

test('a redirect is a failure, and is not followed', async () => {
  const receiver = await (await webhookReceiver(() => 307)).start();
  const now = Date.now();
  const gateway = await startTestGateway({ clock: () => now, app: { webhook: receiver.config } });
  keepLeases();
  await gateway.put(person(0));
  await expect.poll(async () => (await deliveries(gateway))[0]?.lastError).toBe('the receiver answered 307');
  expect(receiver.attempts).toHaveLength(1);
});

test('retries start after a second, double, and never stop', async () => {
  const { store } = await startTestGateway();
  const waits = [];
  await store.write(async (tx) => {
    const row = await tx.delivery.create({ data: { eventId: 1, queue: 'q', attempts: 0 } });
    for (const attempts of [0, 1, 2, 9, 10, 5000]) {
      await markFailed(tx, { ...row, attempts }, 'down', new Date(0));
      waits.push((await tx.delivery.findFirst()).nextAttemptAt.getTime() / 1000);
    }
  });
  expect(waits).toEqual([1, 2, 4, 512, 600, 600]);
});

test('a withdrawal sends the account, then the end of its session, and logins are not sent', async () => {
  const receiver = await (await webhookReceiver()).start();
  const world = await startLogins({ app: { webhook: receiver.config } });
  const { sessionId } = (await world.redeem(await world.logIn())).body;
  await world.put(practitioner({ active: false }));
  await expect.poll(() => receiver.accepted.length).toBe(3);

  const account = (await world.api(`/accounts/${world.accountId}`)).body;
  expect(receiver.accepted.slice(1).map(({ raw }) => JSON.parse(raw.body))).toEqual([
    { type: 'account.deactivated', timestamp: account.updatedAt, data: account },
    {
      type: 'session.ended',
      timestamp: account.updatedAt,
      data: expect.objectContaining({ sessionId, accountId: account.id, reason: 'account-deactivated' }),
    },
  ]);
});
