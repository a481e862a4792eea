// What administrators do to PostgreSQL, on a server of the test's own.
import { spawn } from 'node:child_process';
import { appendFileSync, chmodSync, chownSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { erase } from '../../src/domain/accounts/erase.js';
import * as x509 from '../../src/platform/pki/x509.js';
import { openStore, sqlitePath } from '../../src/platform/store/store.js';
import { transfer } from '../../src/platform/store/transfer.js';
import { checkDatabase } from '../../src/tools/doctor/database.js';
import { reissue } from '../support/certificates.js';
import { sql } from '../support/databases.js';
import { execute, startOwnPostgres, startRelay } from '../support/faults.js';
import { pki, prepareGateway, startTestGateway } from '../support/gateway.js';
import { numbered, operatorOf } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';
import { freePort, later, scratchFolder } from '../support/scratch.js';

const server = await startOwnPostgres();
const { port } = new URL(server.url);
const admin = (query) => sql(server.url, query);
const urlOf = (name, user = 'postgres', at = port) => `postgresql://${user}@127.0.0.1:${at}/${name}`;

async function create(name, options = '', settings = []) {
  await admin(`CREATE DATABASE ${name} ${options}`);
  for (const setting of settings) await admin(`ALTER DATABASE ${name} SET ${setting}`);
  return urlOf(name);
}

const doctor = async ({ config }) =>
  (await checkDatabase(config, Date.now())).map(({ status, text }) => `${status} ${text}`);
const refusal = (url) =>
  openStore(url).then(
    (store) => store.close(),
    ({ message }) => message,
  );

/** An account's life, with a date that reads two ways. */
async function expectToWork(database) {
  const time = '2027-02-03T04:05:06.789Z';
  const gateway = await startTestGateway({ database, clock: () => Date.parse(time) });
  const family = "Œuvré-d'Ÿ";
  const created = await Promise.all(
    [1, 2, 3, 4].map((n) => gateway.put(practitioner({ ...numbered(n), family }))),
  );
  expect((await gateway.put(practitioner({ ...numbered(1), family, active: false }))).status).toBe(200);
  const read = await Promise.all(created.map(({ body }) => gateway.api(`/accounts/${body.id}`)));
  expect(read.map(({ body }) => [body.familyName, body.createdAt])).toEqual(Array(4).fill([family, time]));
  const first = (await gateway.api('/accounts?limit=2')).body;
  const rest = (await gateway.api(`/accounts?after=${first.next}`)).body;
  expect(new Set([...first.items, ...rest.items].map(({ id }) => id)).size).toBe(4);
  expect(await doctor(gateway)).toEqual([
    expect.stringMatching(/^ok .*Accounts: 4, of which 3 active/),
    expect.stringMatching(/^ok The audit chain .* It verifies/),
  ]);
  await gateway.store.write((tx) => erase(tx, { name: numbered(1).email }, { time: new Date() }));
  await gateway.store.scrub();
  return gateway;
}

const HOUSE_RULES = [
  "datestyle = 'SQL, DMY'",
  "timezone = 'Pacific/Noumea'",
  "intervalstyle = 'sql_standard'",
  'search_path = nowhere',
  "default_transaction_isolation = 'serializable'",
  'default_transaction_deferrable = on',
  "lock_timeout = '1ms'",
  "statement_timeout = '2s'",
  "idle_in_transaction_session_timeout = '2s'",
  'standard_conforming_strings = off',
  "client_encoding = 'LATIN1'",
  'array_nulls = off',
  "bytea_output = 'escape'",
];

test("a database with an administrator's settings and a French collation works, on two replicas at once", async () => {
  const database = await create(
    'french',
    "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'fr-u-ka-shifted'",
    HOUSE_RULES,
  );
  expect(await Promise.all([refusal(database), refusal(database)])).toEqual([undefined, undefined]);
  await expectToWork(database);
});

test('so it does through PgBouncer in transaction mode, whose other clients keep their own style', async () => {
  await create('pooled', '', HOUSE_RULES);
  const [folder, at] = [scratchFolder(), await freePort()];
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'users'), '"postgres" ""\n');
  writeFileSync(
    join(folder, 'pgbouncer.ini'),
    `[databases]\npooled = host=127.0.0.1 port=${port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${at}\n` +
      `unix_socket_dir =\nauth_type = trust\nauth_file = ${folder}/users\npool_mode = transaction\n` +
      'default_pool_size = 3\nserver_round_robin = 1\n',
  );
  const as = process.getuid() === 0 ? ['-u', 'postgres'] : [];
  const bouncer = spawn('/usr/sbin/pgbouncer', [...as, join(folder, 'pgbouncer.ini')], { stdio: 'ignore' });
  later(() => bouncer.kill('SIGKILL'));
  const url = urlOf('pooled', 'postgres', at);
  const style = () => sql(url, 'SHOW datestyle');
  await expect.poll(style).toEqual([{ DateStyle: 'SQL, DMY' }]);
  await expectToWork(`${url}?schema=gateway`);
  expect(await style()).toEqual([{ DateStyle: 'SQL, DMY' }]);
});

test('a user with only its own schema runs there, and a transfer into another leaves it alone', async () => {
  const shared = await create('shared');
  await sql(
    shared,
    'CREATE ROLE tenant LOGIN; CREATE SCHEMA gateway AUTHORIZATION tenant; CREATE TABLE "Account" (theirs int)',
  );
  const url = urlOf('shared', 'tenant');
  expect(await refusal(url)).toContain('add ?schema=');
  const gateway = await expectToWork(`${url}?schema=gateway`);

  const source = await startTestGateway();
  await source.put(practitioner());
  await source.store.close();
  await source.close();
  expect(await transfer(sqlitePath(source.config.database), `${shared}?schema=Other-1`)).toMatchObject({
    Account: 1,
  });
  const other = await startTestGateway({ database: `${shared}?schema=Other-1` });
  // Each schema has its own lock.
  await gateway.store.write(async () =>
    expect((await other.put(practitioner(numbered(2)))).status).toBe(201),
  );
  expect((await other.events()).map(({ id }) => id)).toEqual([1, 2]);
  expect(await gateway.accounts()).toHaveLength(3);
});

test('a user that cannot create tables runs a migrated database; doctor names what it lacks', async () => {
  const owner = await create('granted');
  await refusal(owner);
  await sql(
    owner,
    'CREATE ROLE runner LOGIN; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO runner',
  );
  const database = urlOf('granted', 'runner');
  await expect(startTestGateway({ database })).rejects.toThrow(/permission denied for sequence Event_id_seq/);
  await sql(owner, 'GRANT USAGE, UPDATE ON ALL SEQUENCES IN SCHEMA public TO runner');
  const gateway = await startTestGateway({ database });
  await sql(owner, 'REVOKE UPDATE ON ALL SEQUENCES IN SCHEMA public FROM runner');
  expect(await doctor(gateway)).toContainEqual(
    expect.stringMatching(/^failure .*privileges on Event_id_seq\./),
  );
  await sql(owner, 'GRANT UPDATE ON "Event_id_seq" TO runner');
  expect((await gateway.put(practitioner())).status).toBe(201);
  await admin('ALTER ROLE runner SET default_transaction_read_only = on');
  expect(await doctor(gateway)).toContainEqual(
    expect.stringMatching(/^failure .*Point database at the primary/),
  );
});

test('a wrong name, user or port gets its fix', async () => {
  expect(await refusal(urlOf('absent'))).toContain('createdb');
  expect(await refusal(urlOf('postgres', 'nobody'))).toContain('Check the user');
  expect(await refusal(urlOf('postgres', 'postgres', await freePort()))).toContain(
    'Check that the server runs',
  );
});

test('frozen: after one time-out, reads and writes wait only for a glance, and none lands later', async () => {
  const relay = await startRelay(await create('frozen'));
  const gateway = await startTestGateway({ database: relay.url });
  await gateway.put(practitioner(numbered(1)));
  relay.set('frozen');
  for (const n of [2, 3]) expect((await gateway.put(practitioner(numbered(n)))).status).toBe(503);
  await expect(gateway.store.write(async () => 1)).rejects.toMatchObject({ code: 'database-unavailable' });
  await expect(gateway.store.write(async () => 1)).rejects.toMatchObject({
    cause: { message: 'no answer in 0.5 s' },
  });
  await expect(gateway.store.read((db) => db.account.count())).rejects.toMatchObject({
    cause: { message: 'no answer in 0.5 s' },
  });
  relay.set('open');
  await expect.poll(async () => (await gateway.api('/readyz')).status).toBe(200);
  expect(await sql(urlOf('frozen'), 'SELECT email FROM "Account"')).toEqual([{ email: numbered(1).email }]);
});

test('after pg_restore, "restore --since" keeps out whoever was withdrawn', async () => {
  const gateway = await startTestGateway({ database: await create('before') });
  for (const n of [1, 2]) await gateway.put(practitioner(numbered(n)));
  const cwd = gateway.folder;
  await execute('pg_dump', ['--format=custom', '--file=dump', urlOf('before')], { cwd });
  await gateway.put(practitioner({ ...numbered(1), active: false }));
  writeFileSync(join(cwd, 'events.json'), (await operatorOf(gateway)('events', '--json')).stdout);
  const database = await create('after');
  await execute('pg_restore', ['--no-owner', '--single-transaction', '--dbname', database, 'dump'], { cwd });

  const cli = operatorOf(await prepareGateway({ database }));
  expect((await cli('restore', '--since', join(cwd, 'events.json'))).stdout).toContain(
    'Carried over 1 withdrawal',
  );
  const restored = await startTestGateway({ database });
  expect((await restored.accounts()).map(({ active }) => active)).toEqual([false, true]);
  expect((await restored.events('account.deactivated'))[0].id).toBeGreaterThan(3);
});

test('TLS: a private CA is given by a path relative to the configuration, and each refusal names its fix', async () => {
  const url = await create('secure');
  expect(await refusal(`${url}?sslmode=require`)).toContain('Set ssl = on');
  const [{ data_directory: data }] = await admin('SHOW data_directory');
  const { uid, gid } = statSync(data);
  async function present(name) {
    const { cert, key } = await reissue(pki.server, pki.root, {
      subject: 'CN=db',
      extensions: [new x509.SubjectAlternativeNameExtension([name])],
    });
    for (const [name, content] of Object.entries({ 'server.crt': cert, 'server.key': key })) {
      writeFileSync(join(data, name), content, { mode: 0o600 });
      chownSync(join(data, name), uid, gid);
    }
    await admin('SELECT pg_reload_conf()');
  }
  const rules = join(data, 'pg_hba.conf');
  writeFileSync(rules, `hostnossl secure all all reject\n${readFileSync(rules, 'utf8')}`);
  appendFileSync(join(data, 'postgresql.conf'), 'ssl = on\n');
  await present({ type: 'dns', value: 'db.example' });
  const folder = scratchFolder();
  const ca = join(folder, 'db ca é.pem');
  writeFileSync(ca, pki.root.cert);
  const trusting = (mode, file = ca) => `${url}?sslmode=${mode}&sslrootcert=${encodeURIComponent(file)}`;

  await expect.poll(() => refusal(`${url}?sslmode=require`)).toContain('add sslrootcert=<file>');
  expect(await refusal(url)).toContain('sslmode=verify-full');
  expect(await refusal(trusting('verify-full'))).toContain('Use a host that the certificate names');
  expect(await refusal(trusting('verify-ca'))).toBeUndefined();
  expect(await refusal(trusting('require', `${ca}.absent`))).toContain('its sslrootcert cannot be read');
  writeFileSync(`${ca}.der`, Buffer.from(pki.root.certificate.rawData));
  expect(await refusal(trusting('require', `${ca}.der`))).toContain('is not PEM');

  await present({ type: 'ip', value: '127.0.0.1' });
  await expect.poll(() => refusal(trusting('verify-full'))).toBeUndefined();
  const gateway = await startTestGateway({
    folder,
    database: `${url}?sslmode=require&sslrootcert=db ca é.pem`,
  });
  expect((await gateway.put(practitioner())).status).toBe(201);
  expect((await operatorOf(gateway)('accounts', 'list')).stderr).toBe('');
});
