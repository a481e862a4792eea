import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SECOND } from '../../src/platform/clock.js';
import { Browser } from '../support/browser.js';
import { CLI, saveConfig, spawnServe } from '../support/cli.js';
import { newDatabase } from '../support/databases.js';
import { execute, startRelay } from '../support/faults.js';
import { callers, merge, prepareGateway } from '../support/gateway.js';
import { startLogins } from '../support/login.js';
import { numbered, scrape } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';
import { later } from '../support/scratch.js';

/** A gateway that has just honoured a session, as its callers see it. */
async function watch(world, addresses) {
  const { browser, identity } = await world.enter();
  const { put, api } = callers(addresses);
  const requests = {
    provisioning: () => put(practitioner(numbered(2))),
    auth: () => world.auth(browser, { via: addresses.web }),
    login: () => new Browser().request(world.loginUrl(), { via: addresses.web }),
    session: () => api(`/sessions/${identity.sessionId}`),
    ready: () => api('/readyz'),
  };
  expect([(await requests.auth()).status, (await requests.session()).status]).toEqual([200, 200]);

  async function expectOutage() {
    const answers = await Promise.all(Object.values(requests).map((request) => request()));
    const seen = answers.map(({ status, headers }) => `${status} ${headers['retry-after']}`);
    expect(seen).toEqual(Array(5).fill('503 5'));
    expect(answers[0].body.issue[0].details.coding[0].code).toBe('database-unavailable');
    expect((await api('/healthz')).status).toBe(200);
    expect(await scrape({ api })).toMatchObject({
      sas_gateway_database_up: 0,
      sas_gateway_reload_failures: 0,
    });
  }
  async function expectRecovery() {
    await expect.poll(async () => (await requests.ready()).status).toBe(200);
    const statuses = [];
    for (const request of Object.values(requests)) statuses.push((await request()).status);
    expect(statuses).toEqual([201, 200, expect.toBeOneOf([302, 303]), 200, 200]);
    expect((await scrape({ api })).sas_gateway_database_up).toBe(1);
  }
  return { requests, put, expectOutage, expectRecovery };
}

/** The soft limit alone, which needs no privilege to raise again. */
const limitFiles = ({ pid }, bytes) => execute('prlimit', ['--pid', String(pid), `--fsize=${bytes}:`]);

test.each(['down', 'frozen'])(
  'PostgreSQL %s: 503 everywhere, then recovery with no restart',
  async (state) => {
    const world = await startLogins({ database: 'postgresql' });
    const relay = await startRelay(world.config.database);
    const replica = await world.replica({ database: relay.url });
    const { expectOutage, expectRecovery } = await watch(world, replica.addresses);
    relay.set(state);
    replica.clock.advance(SECOND);
    await expectOutage();
    relay.set('open');
    await expectRecovery();
  },
);

test('a withdrawal made while a replica was cut off holds there when it is back', async () => {
  const world = await startLogins({ database: 'postgresql' });
  const relay = await startRelay(world.config.database);
  const replica = await world.replica({ database: relay.url });
  const { requests } = await watch(world, replica.addresses);
  relay.set('down');
  await world.put(practitioner({ active: false }));
  replica.clock.advance(SECOND);
  expect((await requests.auth()).status).toBe(503);
  relay.set('open');
  expect((await requests.auth()).status).toBe(401);
});

test('serve stops cleanly while the database is frozen, and does not start while it is down', async () => {
  const relay = await startRelay(await newDatabase('postgresql'));
  const folder = saveConfig(await prepareGateway({ database: relay.url.replace('@', ':hunter2@') }));
  const { addresses, kill } = await spawnServe(folder);
  await callers(addresses).put(practitioner());
  relay.set('frozen');
  expect(await kill('SIGTERM')).toEqual([0, null]);
  relay.set('down');
  const { message } = await spawnServe(folder).catch((error) => error);
  expect(message).toContain('The database (PostgreSQL) cannot be opened');
  expect(message).not.toContain('hunter2');
});

test('disk full: a withdrawal gets 503, no session is honoured, and all recovers with no restart', async () => {
  const world = await startLogins();
  const { child, addresses } = await spawnServe(
    saveConfig(await prepareGateway(merge(world.document, { web: { listen: '127.0.0.1:0' } }))),
  );
  const { put, expectOutage, expectRecovery } = await watch(world, addresses);
  await limitFiles(child, 1);
  expect((await put(practitioner({ active: false }))).status).toBe(503);
  await expectOutage();
  expect(await world.accounts()).toMatchObject([{ active: true, version: 1 }]);
  await limitFiles(child, 'unlimited');
  await expectRecovery();
});

test('a log on the same full disk does not stop the gateway, and carries on afterwards', async () => {
  const cwd = saveConfig(await prepareGateway());
  const descriptor = openSync(join(cwd, 'log'), 'a');
  const child = spawn(process.execPath, [CLI, 'serve'], { cwd, stdio: ['ignore', descriptor, descriptor] });
  closeSync(descriptor);
  later(() => child.kill('SIGKILL'));
  const log = () => readFileSync(join(cwd, 'log'), 'utf8');
  await expect.poll(log).toContain('"msg":"ready"');
  const { put } = callers(JSON.parse(/^.*"msg":"ready".*$/m.exec(log())[0]));

  await limitFiles(child, 1);
  for (let n = 0; n < 3; n++) expect((await put(practitioner())).status).toBe(503);
  await limitFiles(child, 'unlimited');
  expect((await put(practitioner())).status).toBe(201);
  await expect.poll(log).toMatch(/"status":503[^]*"status":201/);
});
