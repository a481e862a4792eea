import { createServer } from 'node:http';
import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { erase } from '../../../src/domain/accounts/erase.js';
import { recordEvents } from '../../../src/domain/events/events.js';
import { pruneEvents } from '../../../src/domain/events/retention.js';
import { retryDeliveries, skipDelivery } from '../../../src/domain/outbox/deliveries.js';
import { WEBHOOKS } from '../../../src/domain/outbox/destination.js';
import { backlog, enqueue, markDelivered, markFailed } from '../../../src/domain/outbox/outbox.js';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { operatorOf } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';
import { freePort, serve } from '../../support/scratch.js';
import { keepLeases } from '../../support/stopped-clock.js';
import { webhookReceiver } from '../../support/webhook-receiver.js';

const [BAD, GONE] = [{ family: 'Refusé' }, { active: false }];
const picky = (status) => (message) => (message.data.familyName === 'Refusé' ? status : 204);
const names = (messages) => messages.map(({ type, data }) => data.version ?? type);

/** The clock stands still, an hour ahead: no retry falls due by itself. */
async function world(answer, database = 'sqlite', extra = {}) {
  const receiver = await (await webhookReceiver(answer)).start();
  const now = Date.now() + 3_600_000;
  const webhook = { ...receiver.config, ...extra };
  const gateway = await startTestGateway({ database, clock: () => now, app: { webhook } });
  keepLeases();
  const { store } = gateway;
  const rows = () => store.read((db) => db.delivery.findMany({ orderBy: { eventId: 'asc' } }));
  return {
    ...gateway,
    receiver,
    rows,
    at: { time: new Date(now) },
    heard: () => names(receiver.accepted),
    tried: (attempts) => expect.poll(async () => (await rows()).map((row) => row.attempts)).toEqual(attempts),
    retry: () => store.write((tx) => retryDeliveries(tx, new Date(now))),
    async push(...changes) {
      for (const change of changes) await gateway.put(practitioner(change));
    },
  };
}

describe.each(databases)('on %s', (database) => {
  test('a withdrawal goes ahead of a version that was refused, which is then never sent', async () => {
    const { push, tried, heard } = await world(picky(400), database);
    await push({}, BAD, { family: 'Suivant' });
    await tried([1, 0]);
    await push(GONE, {});
    await expect.poll(heard).toEqual([1, 4, 5]);
    await tried([]);
  });

  test('it also does when the refusal comes later, after an outage', async () => {
    const { push, tried, heard, receiver, retry } = await world(() => 503, database);
    await push({}, BAD, GONE);
    await tried([1, 0, 0]);
    receiver.answer = picky(422);
    await retry();
    await expect.poll(heard).toEqual([1, 3]);
    await tried([]);
  });

  test('an app that refuses everything for a while still gets every version, in order', async () => {
    const { push, tried, heard, receiver, retry } = await world(() => 404, database);
    await push({}, { family: 'Deux' });
    await tried([1, 0]);
    await push(GONE);
    await tried([2, 0, 1]);
    receiver.answer = () => 204;
    await retry();
    await expect.poll(heard).toEqual([1, 2, 3]);
  });

  test('retention spares what any channel has not delivered, and nothing else', async () => {
    const { store } = await startTestGateway({ database });
    const other = { name: 'other', types: ['terms.accepted'], queueOf: ({ id }) => String(id) };
    const then = new Date(0);
    const add = (tx, ...types) =>
      recordEvents(tx, { time: then }, ...types.map((type) => ({ type, data: {} })));
    await store.write(async (tx) => {
      await add(tx, 'session.ended', 'login.refused', 'terms.accepted', 'terms.accepted');
      for (const channel of [WEBHOOKS, other]) await enqueue(tx, channel, then);
      const row = (eventId) => tx.delivery.findFirst({ where: { eventId } });
      await markFailed(tx, await row(3), 'no', then, { state: 'rejected' });
      await markDelivered(tx, await row(4), then);
      await add(tx, 'session.ended', 'login.refused', 'terms.accepted');
    });
    await pruneEvents(store, new Date(), [WEBHOOKS, other]);
    expect(
      (await store.read((db) => db.event.findMany({ orderBy: { id: 'asc' } }))).map(({ id }) => id),
    ).toEqual([1, 3, 5, 7]);
  });
});

test("a session's end goes ahead and drops no version; an erasure drops them all", async () => {
  const { push, tried, heard, store, at, accounts } = await world(picky(400));
  await push({}, BAD);
  await tried([1]);
  const [{ id }] = await accounts();
  await store.write((tx) => recordEvents(tx, at, { type: 'session.ended', accountId: id, data: {} }));
  await expect.poll(heard).toEqual([1, 'session.ended']);
  await tried([3]);
  await store.write((tx) => erase(tx, { name: id, force: true }, at));
  await expect.poll(heard).toEqual([1, 'session.ended', 3]);
  await tried([]);
});

test('once a withdrawal may have landed, no older version follows it', async () => {
  const { push, tried, heard, receiver, retry, rows } = await world(({ data }) => (data.active ? 400 : 504));
  const last = () => expect.poll(async () => (await rows()).at(-1).lastError);
  await push({});
  await tried([1]);
  await push(GONE);
  await last().toContain('504');
  // As an app does that has taken it, and finds the repeat in conflict.
  receiver.answer = () => 409;
  await retry();
  await last().toContain('409');
  receiver.answer = () => 204;
  await retry();
  await tried([]);
  expect(heard()).toEqual([2]);
});

test("a withdrawal also passes a session's end on which the app crashes", async () => {
  const answer = (message) => (message.type === 'session.ended' ? 500 : picky(400)(message));
  const { push, tried, heard, store, at, accounts, retry } = await world(answer);
  await push(BAD);
  await tried([1]);
  const [{ id }] = await accounts();
  await store.write((tx) => recordEvents(tx, at, { type: 'session.ended', accountId: id, data: {} }));
  await tried([2, 1]);
  await push(GONE);
  for (const attempts of [1, 2, 3, 4]) {
    await tried([2, attempts, 0]);
    await retry();
  }
  await expect.poll(heard).toEqual([2]);
});

test('no older version follows a withdrawal that was skipped', async () => {
  const { push, tried, heard, store, at, receiver, retry, rows } = await world(() => 503);
  await push({}, GONE);
  await tried([1, 0]);
  const { eventId } = (await rows())[1];
  await store.write((tx) => skipDelivery(tx, at, { eventId, force: true }));
  receiver.answer = () => 204;
  await retry();
  await tried([]);
  expect(heard()).toEqual([]);
});

test('a version on which the app keeps crashing counts as refused at the fifth time', async () => {
  const { push, tried, heard, retry } = await world(picky(500));
  await push(BAD, GONE);
  for (const attempts of [1, 2, 3, 4]) {
    await tried([attempts, 0]);
    await retry();
  }
  await expect.poll(heard).toEqual([2]);
});

test('429 waits as long as Retry-After says, and keeps the order', async () => {
  const port = await freePort();
  await serve(
    createServer((_, response) => response.writeHead(429, { 'retry-after': '120' }).end()),
    port,
  );
  const { push, tried, rows, at } = await world(undefined, 'sqlite', { url: `http://127.0.0.1:${port}/` });
  await push({});
  await tried([1]);
  await push(GONE);
  await tried([1, 0]);
  expect((await rows())[0].nextAttemptAt - at.time).toBe(120_000);
});

test('previous secrets also sign', async () => {
  const old = (await webhookReceiver()).config.secret;
  const { push, heard, receiver } = await world(undefined, 'sqlite', { previousSecrets: [old] });
  await push({});
  await expect.poll(heard).toEqual([1]);
  const { body, headers } = receiver.accepted[0].raw;
  expect(new Webhook(old).verify(body, headers)).toMatchObject({ type: 'account.created' });
});

test('a skip frees the queue and is recorded; a withdrawal is skipped only by force', async () => {
  const gateway = await world(picky(400));
  const { push, tried, heard, store, at, events } = gateway;
  await push(BAD, {});
  await tried([1, 0]);
  const cli = operatorOf(gateway);
  expect((await cli('webhooks', 'skip', '1')).code).toBe(0);
  await expect.poll(heard).toEqual([2]);
  expect((await events('delivery.skipped')).map(({ data }) => data)).toEqual([
    {
      destination: 'webhook',
      eventId: 1,
      type: 'account.created',
      attempts: 1,
      operator: expect.stringMatching(/\S/),
    },
  ]);
  expect(await store.write((tx) => skipDelivery(tx, at, { eventId: 1 }))).toBe(false);

  await push({ ...BAD, ...GONE });
  await tried([1]);
  expect(await cli('webhooks', 'skip', '4')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--force'),
  });
  expect(await store.write((tx) => skipDelivery(tx, at, { eventId: 4, force: true }))).toBe(true);
  expect((await store.read(backlog)).pending).toBe(0);
});
