import { expect, test } from 'vitest';
import { activityOf, olderEvents, STRETCH } from '../../../src/domain/console/activity.js';
import { recordEvents } from '../../../src/domain/events/events.js';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';

test.each(databases)(
  'days are those of the time zone, across a change of clocks, on %s',
  async (database) => {
    const { store } = await startTestGateway({ database });
    const read = () => store.read((db) => activityOf(db, 'Europe/Paris', Date.parse('2027-03-29T10:00Z')));
    const counts = async () => (await read()).days.map(({ logins, refusals }) => `${logins}/${refusals}`);
    expect(await counts()).toEqual(Array(14).fill('0/0'));

    for (const [time, type] of [
      ['2027-03-15T22:59Z', 'login.succeeded'],
      ['2027-03-15T23:00Z', 'login.succeeded'],
      ['2027-03-27T22:59Z', 'login.refused'],
      ['2027-03-27T23:00Z', 'login.succeeded'],
      ['2027-03-28T09:59Z', 'slots.dropped'],
      ['2027-03-28T10:01Z', 'slots.dropped'],
      ['2027-03-28T21:59Z', 'login.succeeded'],
      ['2027-03-28T22:00Z', 'login.refused'],
    ]) {
      await store.write((tx) => recordEvents(tx, { time: new Date(time) }, { type, data: {} }));
    }
    expect(await counts()).toEqual(['1/0', ...Array(10).fill('0/0'), '0/1', '2/0', '0/1']);
    expect((await read()).dropped.count).toBe(1);
  },
);

test('paging reaches every event once, across a stretch that has none', async () => {
  const { store } = await startTestGateway();
  const ids = [3 * STRETCH, 2 * STRETCH + 1, 2 * STRETCH, 7, 6, 5];
  const data = ids.map((id) => ({ id, type: 'key.rotated', time: new Date(), data: '{"a":1}' }));
  await store.write((tx) => tx.event.createMany({ data }));
  const seen = [];
  let before;
  do {
    const { events, next } = await store.read((db) => olderEvents(db, { data: '{"a":1}' }, before, 2));
    seen.push(...events.map(({ id }) => id));
    before = next;
  } while (before);
  expect(seen).toEqual(ids);
});
