import { Agent } from 'node:https';
import { expect, test } from 'vitest';
import { withFile } from '../../src/platform/store/sqlite.js';
import { verify } from '../../src/platform/store/sqlite-file.js';
import { openExistingStore, sqlitePath } from '../../src/platform/store/store.js';
import { saveConfig, spawnServe } from '../support/cli.js';
import { databases } from '../support/databases.js';
import { startOwnPostgres } from '../support/faults.js';
import { callers, prepareGateway } from '../support/gateway.js';
import { dumpStore, numbered } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';
import { later } from '../support/scratch.js';

const ROUNDS = Number(process.env.CRASH_ROUNDS ?? 2);
const WRITERS = 8;
const timeout = 120_000 * ROUNDS;

/** Writers that create, rename and withdraw accounts. Every request has a family name of its own. */
function createLoad() {
  const load = { acknowledged: [], unanswered: 0, unavailable: 0, unexpected: [], sent: 0 };
  const agent = new Agent({ keepAlive: true });
  later(() => agent.destroy());

  /** Until the gateway is gone, or `stop` is called. */
  function start(addresses) {
    let running = true;
    const writers = Array.from({ length: WRITERS }, async () => {
      while (running) {
        const n = load.sent++;
        const request = { ...numbered(Math.floor(n / 3)), family: `Nom${n}`, active: n % 3 !== 2 };
        const answer = await callers(addresses)
          .put(practitioner(request), undefined, { agent })
          .catch(() => undefined);
        if (!answer) return void load.unanswered++;
        if (answer.status < 300)
          load.acknowledged.push(`${answer.body.id} ${answer.body.meta.versionId} ${request.family}`);
        else if (answer.status === 503) load.unavailable++;
        else load.unexpected.push(answer.text);
      }
    });
    return () => {
      running = false;
      return Promise.all(writers);
    };
  }
  const progress = async (count) => {
    const goal = load.acknowledged.length + count;
    await expect.poll(() => load.acknowledged.length, { interval: 7 }).toBeGreaterThanOrEqual(goal);
  };
  return Object.assign(load, { start, progress });
}

async function expectNothingLost(database, { acknowledged, unexpected }) {
  const store = await openExistingStore(database);
  const { account: accounts, event: events } = await dumpStore(store);
  await store.close();
  const versions = events.filter(({ version }) => version !== null).map(({ data }) => JSON.parse(data));
  const stored = new Set(versions.map(({ id, version, familyName }) => `${id} ${version} ${familyName}`));
  expect(unexpected).toEqual([]);
  expect(acknowledged.filter((write) => !stored.has(write))).toEqual([]);

  // Each version of each account has its event, and there is no other.
  expect(versions).toHaveLength(accounts.reduce((sum, { version }) => sum + version, 0));
  for (const { id, version, familyName, active } of accounts) {
    const history = versions.filter((account) => account.id === id);
    expect(history.map((account) => account.version)).toEqual(
      Array.from({ length: version }, (_, n) => n + 1),
    );
    expect(history.at(-1)).toMatchObject({ familyName, active });
  }
  return versions.length;
}

test.each(databases)(
  'on %s, SIGKILL under load loses no acknowledged write',
  { timeout },
  async (database) => {
    const prepared = await prepareGateway({ database });
    const load = createLoad();
    for (let round = 0; round < ROUNDS; round++) {
      const { addresses, kill } = await spawnServe(saveConfig(prepared));
      const stop = load.start(addresses);
      await load.progress(20 + ((round * 37) % 60));
      await kill('SIGKILL');
      await stop();
    }
    expect(load.unanswered).toBeGreaterThanOrEqual(ROUNDS);
    const stored = await expectNothingLost(prepared.document.database, load);
    if (database === 'sqlite') withFile(sqlitePath(prepared.document.database), 'read', verify);
    console.log(
      `${database}: ${ROUNDS} kills, ${load.acknowledged.length} acknowledged, ${load.unanswered} cut off, ${stored} stored`,
    );
  },
);

test(
  'a restart or a crash of PostgreSQL under load loses none, and the gateway carries on',
  { timeout },
  async () => {
    const postgres = await startOwnPostgres();
    const { addresses } = await spawnServe(saveConfig(await prepareGateway({ database: postgres.url })));
    const load = createLoad();
    const stop = load.start(addresses);
    for (let round = 0; round < ROUNDS; round++) {
      await load.progress(30);
      const before = load.unavailable;
      await postgres.stop(round % 2 ? 'fast' : 'immediate');
      await expect.poll(() => load.unavailable).toBeGreaterThan(before);
      await postgres.start();
    }
    await load.progress(30);
    await stop();
    expect(load.unanswered).toBe(0);
    const stored = await expectNothingLost(postgres.url, load);
    console.log(
      `${ROUNDS} restarts, ${load.acknowledged.length} acknowledged, ${load.unavailable} got 503, ${stored} stored`,
    );
  },
);
