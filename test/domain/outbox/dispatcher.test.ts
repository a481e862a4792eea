import { describe, expect, test } from 'vitest';
import { recordEvents } from '../../../src/domain/events/events.js';
import { listDeliveries, retryDeliveries } from '../../../src/domain/outbox/deliveries.js';
import { Dispatcher } from '../../../src/domain/outbox/dispatcher.js';
import { backlog } from '../../../src/domain/outbox/outbox.js';
import { createLogger } from '../../../src/platform/log.js';
import { openStore } from '../../../src/platform/store/store.js';
import { databases, newDatabase } from '../../support/databases.js';
import { later } from '../../support/scratch.js';
import { keepLeases } from '../../support/stopped-clock.js';

const DELIVERED = { state: 'delivered' };

describe.each(databases)('on %s', (kind) => {
  async function outbox() {
    const store = await openStore(await newDatabase(kind));
    later(() => store.close());
    const world = { now: 1e12, store };
    const add = (...names) =>
      store.write((tx) =>
        recordEvents(
          tx,
          { time: new Date(world.now) },
          ...names.map((name) => ({ type: 'terms.accepted', accountId: name[0], data: { name } })),
        ),
      );

    /** `answers` are by event name. Each is given once, and the default is `delivered`. */
    function to(name, answers = {}, extra = {}) {
      const sent = [];
      const destination = {
        name,
        types: ['terms.accepted'],
        queueOf: ({ accountId }) => accountId,
        async send({ data }) {
          const item = JSON.parse(data).name;
          return sent.push(item) && (answers[item]?.shift() ?? DELIVERED);
        },
        ...extra,
      };
      const dispatcher = new Dispatcher(
        { store, clock: () => world.now, log: createLogger('silent') },
        destination,
      );
      later(() => dispatcher.stop());
      keepLeases();
      const list = async () =>
        (await store.read((db) => listDeliveries(db, false, { limit: 9 }, destination))).items;
      const settles = (states) =>
        expect
          .poll(() =>
            dispatcher
              .tick()
              .then(list)
              .then((items) => items.map(({ state }) => state)),
          )
          .toEqual(states);
      return { destination, sent, list, settles };
    }
    return Object.assign(world, { add, to });
  }

  test('a retry waits as long as it asks, and holds back only its own queue and destination', async () => {
    const world = await outbox();
    const slow = world.to('slow', { a1: [{ state: 'retry', cause: 'busy', afterMs: 90_000 }] });
    const quick = world.to('quick');
    await world.add('a1', 'a2', 'b1');
    await slow.settles(['failing', 'waiting']);
    await quick.settles([]);
    expect([slow.sent.toSorted(), quick.sent.toSorted()]).toEqual([
      ['a1', 'b1'],
      ['a1', 'a2', 'b1'],
    ]);
    expect((await slow.list())[0]).toMatchObject({
      lastError: 'busy',
      nextAttemptAt: new Date(world.now + 90_000).toISOString(),
    });
    world.now += 90_000;
    await slow.settles([]);
    expect(slow.sent.slice(2)).toEqual(['a1', 'a2']);
  });

  test('a rejected item holds back no other, and is sent again only on request', async () => {
    const world = await outbox();
    const { destination, sent, settles } = world.to('picky', { a1: [{ state: 'rejected', cause: 'no' }] });
    await world.add('a1', 'a2');
    await settles(['rejected']);
    expect(sent).toEqual(['a1', 'a2']);
    expect((await world.store.read((db) => backlog(db, destination))).pending).toBe(0);
    expect(await world.store.write((tx) => retryDeliveries(tx, new Date(world.now), 1, destination))).toBe(1);
    await settles([]);
    expect(sent).toEqual(['a1', 'a2', 'a1']);
  });

  test('the list of deliveries has no next page after its last, even a full one', async () => {
    const world = await outbox();
    const { destination, settles } = world.to('down', { a1: [{ state: 'retry', cause: 'down' }] });
    await world.add('a1', 'a2');
    await settles(['failing', 'waiting']);
    const page = (after) =>
      world.store.read((db) => listDeliveries(db, false, { after, limit: 1 }, destination));
    expect(await page(0)).toMatchObject({ items: [{ eventId: 1 }], next: 1 });
    expect(await page(1)).toMatchObject({ items: [{ eventId: 2 }], next: null });
  });

  test('a newer item replaces those that wait, and inherits their back-off', async () => {
    const world = await outbox();
    const answers = { a1: [{ state: 'retry', cause: 'down' }], b1: [{ state: 'rejected', cause: 'no' }] };
    const { sent, list, settles } = world.to('merging', answers, { replaces: () => true });
    await world.add('a1', 'b1');
    await settles(['failing', 'rejected']);
    await world.add('a2', 'a3', 'b2');
    await settles(['failing']);
    expect(await list()).toMatchObject([{ eventId: 4, attempts: 1, lastError: 'down' }]);
    world.now += 1000;
    await settles([]);
    expect(sent.slice(2)).toEqual(['b2', 'a3']);
  });
});
