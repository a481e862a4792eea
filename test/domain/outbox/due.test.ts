import { describe, expect, test } from 'vitest';
import { importAccounts } from '../../../src/domain/accounts/import/import.js';
import { databases, newDatabase } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { numbered } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';
import { webhookReceiver } from '../../support/webhook-receiver.js';

/** More than are queued in one transaction. */
const IMPORTED = 1000;

function row(n) {
  const { national: nationalId, email } = numbered(n);
  const names = { familyName: 'Martin', givenName: 'Hélène' };
  const regulator = { nationalId, technicalId: null, email, ...names, active: true };
  return { place: `line ${n}`, regulator, suspended: false };
}

describe.each(databases)('on %s', (kind) => {
  test.each([
    ['that the app takes at once', []],
    ['that fails once', [503]],
  ])("a withdrawal %s passes an import's webhooks, but not its own account's", async (_, failures) => {
    const statuses = [...failures];
    let open;
    const opening = new Promise((resolve) => (open = resolve));
    let ahead = 0;
    const receiver = await webhookReceiver(async ({ data }) => {
      await opening;
      // Each answer takes 50 ms of the gateway's time, so that a retry falls due with no waiting.
      ahead += 50;
      return (!data.active && statuses.shift()) || 204;
    });
    await receiver.start();
    // Plain SQL in a read would not find the tables of this schema.
    const database = (await newDatabase(kind)) + (kind === 'postgresql' ? '?schema=gateway' : '');
    const app = { webhook: receiver.config };
    const { store, put } = await startTestGateway({ database, clock: () => Date.now() + ahead, app });
    const rows = Array.from({ length: IMPORTED }, (_, n) => row(n + 1));
    await importAccounts(store, rows, { environment: 'sas-integration' }, { time: new Date() });
    const last = await store.read((db) =>
      db.event.findFirst({ where: { type: 'account.created' }, orderBy: { id: 'desc' } }),
    );
    const { email, nationalId: national } = JSON.parse(last.data);
    expect((await put(practitioner({ email, national, active: false }))).status).toBe(200);
    await expect.poll(() => store.read((db) => db.delivery.count())).toBe(IMPORTED + 1);

    open();
    const place = () => receiver.accepted.findIndex(({ data }) => !data.active);
    await expect.poll(place).toBeGreaterThan(0);
    expect(place()).toBeLessThan(IMPORTED / 5);
    const own = receiver.attempts.filter(({ data }) => data.id === last.accountId);
    expect([...new Set(own.map(({ data }) => data.version))]).toEqual([1, 2]);
    expect(statuses).toEqual([]);
  });
});
