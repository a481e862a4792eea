import { expect, test } from 'vitest';
import { retryDeliveries } from '../../src/domain/outbox/deliveries.js';
import { databases } from '../support/databases.js';
import { startTestGateway } from '../support/gateway.js';
import { numbered, operatorOf, failingReceiver } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';
import { keepLeases } from '../support/stopped-clock.js';

test.each(databases)('on %s, failed deliveries are listed, and retried in order', async (database) => {
  const receiver = await failingReceiver();
  // An hour ahead and stopped: no retry ever falls due by itself.
  const frozen = Date.now() + 3_600_000;
  const gateway = await startTestGateway({
    database,
    clock: () => frozen,
    app: { webhook: receiver.config },
  });
  keepLeases();
  for (const family of ['Un', 'Deux', 'Trois']) await gateway.put(practitioner({ family }));
  await gateway.put(practitioner({ ...numbered(2), family: 'Autre' }));
  const failing = () => gateway.store.read((db) => db.delivery.count({ where: { attempts: 1 } }));
  await expect.poll(failing).toBe(2);

  const cli = operatorOf(gateway);
  expect(await cli.json('webhooks', 'list')).toMatchObject([
    { eventId: 1, type: 'account.created', state: 'failing', lastError: expect.stringContaining('500') },
    { eventId: 2, state: 'waiting', nextAttemptAt: null },
    { eventId: 3, state: 'waiting' },
    { eventId: 4, state: 'failing' },
  ]);
  expect(await gateway.store.write((tx) => retryDeliveries(tx, new Date(), 99))).toBe(0);

  receiver.answer = () => 204;
  const heard = () => receiver.accepted.map(({ data }) => data.familyName);
  expect((await cli('webhooks', 'retry', '3')).stdout).toBe('1 queue will be tried now.\n');
  await expect.poll(heard).toEqual(['Un', 'Deux', 'Trois']);
  await gateway.store.write((tx) => retryDeliveries(tx, new Date()));
  await expect.poll(heard).toEqual(['Un', 'Deux', 'Trois', 'Autre']);
});

test('a retry and a skip are recorded with their operator', async () => {
  const gateway = await startTestGateway({ app: { webhook: (await failingReceiver()).config } });
  await gateway.put(practitioner());
  await expect.poll(() => gateway.store.read((db) => db.delivery.count())).toBe(1);
  for (const command of ['retry', 'skip']) await operatorOf(gateway)('webhooks', command, '1');
  const data = { eventId: 1, operator: expect.any(String) };
  expect((await gateway.api('/events?type=delivery.*')).body.items).toMatchObject([
    { type: 'delivery.retried', data },
    { type: 'delivery.skipped', data },
  ]);
});
