import { expect, test } from 'vitest';
import { createClient } from '../../../src/client/index.js';
import { recordEvents } from '../../../src/domain/events/events.js';
import { databases } from '../../support/databases.js';
import { API_TOKEN, startTestGateway } from '../../support/gateway.js';
import { practitioner } from '../../support/practitioners.js';

test.each(databases)('a reader misses no event while several replicas write on %s', async (database) => {
  const first = await startTestGateway({ database });
  const replicas = [first, await startTestGateway({ database: first.config.database })];
  const EACH = 15;
  const writers = [0, 1, 2, 3].map(async (writer) => {
    for (let n = 0; n < EACH; n++) {
      const body = practitioner({ national: `${writer}-${n}`, email: `${writer}-${n}@samu.example` });
      expect((await replicas[writer % 2].put(body)).status).toBe(201);
    }
  });
  // The dangerous writer: it takes an id, and commits only after others have had the time to.
  const slow = (async () => {
    for (let n = 0; n < EACH; n++) {
      await first.store.write(async (tx) => {
        await recordEvents(tx, { time: new Date() }, { type: 'key.rotated', data: {} });
        for (let turn = 0; turn < 3; turn++) await first.api('/events?limit=1');
      });
      // SQLite's lock has no queue: a writer that never paused would starve the others.
      await replicas[n % 2].put(practitioner({ national: `slow-${n}`, email: `slow-${n}@samu.example` }));
    }
  })();

  const seen = [];
  const done = new AbortController();
  const feed = createClient({ url: first.addresses.api, token: API_TOKEN }).followEvents({
    pollMs: 1,
    signal: done.signal,
  });
  const reader = (async () => {
    for await (const { id } of feed) seen.push(id);
  })();
  await Promise.all([...writers, slow]);

  const all = (await first.events()).map(({ id }) => id);
  expect(all).toHaveLength(6 * EACH);
  await expect.poll(() => seen.at(-1)).toBe(all.at(-1));
  done.abort();
  await reader;
  expect(seen).toEqual(all);
});
