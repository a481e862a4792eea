import { describe, expect, test } from 'vitest';
import { DAY } from '../../../src/platform/clock.js';
import { pruneEvents } from '../../../src/domain/events/retention.js';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { practitioner } from '../../support/practitioners.js';
import { webhookReceiver } from '../../support/webhook-receiver.js';

const summary = async (gateway) =>
  (await gateway.events()).map(({ type, data }) => `${type} ${data.version ?? ''}`.trim());

describe.each(databases)('on %s', (database) => {
  /** Two account versions and a refusal from 40 days ago, and a refusal from today. */
  async function aged() {
    const gateway = await startTestGateway({ database });
    await gateway.put(practitioner());
    const { id } = (await gateway.put(practitioner({ family: 'Durand' }))).body;
    await gateway.put(practitioner({ email: '' }));
    gateway.clock.advance(40 * DAY);
    await gateway.put(practitioner({ email: '' }));
    const restart = (keys) =>
      startTestGateway({ database: gateway.config.database, clock: gateway.clock, ...keys });
    return { ...gateway, id, restart };
  }

  test("old events go, but for each account's latest version", async () => {
    const gateway = await aged();
    await gateway.restart({ events: { retentionDays: 30 } });
    await expect.poll(() => summary(gateway)).toEqual(['account.updated 2', 'provisioning.refused']);
    expect((await gateway.fhir(`/Practitioner/${gateway.id}/_history/2`)).status).toBe(200);
    expect((await gateway.fhir(`/Practitioner/${gateway.id}/_history/1`)).status).toBe(404);
  });

  test('nothing goes without the setting, nor while its webhook is undelivered', async () => {
    const gateway = await aged();
    const webhook = (await webhookReceiver()).config;
    // Closing waits for the first run of each job.
    await (await gateway.restart({})).close();
    expect(await gateway.events()).toHaveLength(4);
    await (await gateway.restart({ events: { retentionDays: 30 }, app: { webhook } })).close();
    expect(await summary(gateway)).toEqual([
      'account.created 1',
      'account.updated 2',
      'provisioning.refused',
    ]);
  });

  test('several batches are deleted, and ids are not used again', async () => {
    const { store, events, put } = await startTestGateway({ database });
    const data = Array.from({ length: 1200 }, () => ({
      type: 'login.refused',
      time: new Date(0),
      data: '{}',
    }));
    await store.write((tx) => tx.event.createMany({ data }));
    await pruneEvents(store, new Date());
    await put(practitioner());
    expect((await events()).map(({ id }) => id)).toEqual([1201]);
  });
});
