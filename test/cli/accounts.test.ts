import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { accountNamed } from '../../src/domain/accounts/lookup.js';
import { provision } from '../../src/domain/accounts/provision.js';
import { Browser } from '../support/browser.js';
import { databases } from '../support/databases.js';
import { prepareGateway, startTestGateway } from '../support/gateway.js';
import { APP, HELENE, refusalOf, startLogins } from '../support/login.js';
import { numbered, operatorOf } from '../support/operations.js';
import { NATIONAL, practitioner } from '../support/practitioners.js';

const EMAIL = HELENE.preferred_username;

const regulator = (n, fields = {}) => ({
  nationalId: numbered(n).national,
  technicalId: null,
  email: numbered(n).email,
  active: true,
  familyName: 'Martin',
  givenName: 'Hélène',
  ...fields,
});

/** Straight into the store, whatever the FHIR reader would say of it. */
const add = ({ store }, body, environment = 'sas-integration') =>
  provision(store, { body, environment, duplicateCreate: 'replay' }, { time: new Date() });

describe.each(databases)('on %s', (database) => {
  test('an account is named by its id, its email in any spelling, or either identifier', async () => {
    const gateway = await startTestGateway({ database });
    const { id } = (await gateway.put(practitioner({ national: '810000000001', technical: 'A@b/1' }))).body;
    await add(gateway, regulator(2));
    const names = [id, ` ${EMAIL.toUpperCase()} `, '810000000001', `${NATIONAL}|810000000001`, 'A@b/1'];
    for (const name of names) expect((await gateway.store.read((db) => accountNamed(db, name))).id).toBe(id);
    for (const name of ['%', '81000000000_', "' OR 1=1 --", 'helene']) {
      expect(await gateway.store.read((db) => accountNamed(db, name))).toBeUndefined();
    }
  });

  test('a list longer than a page gives every account once', async () => {
    const gateway = await startTestGateway({ database });
    const time = new Date();
    const common = { environment: 'sas-integration', version: 1, createdAt: time, updatedAt: time };
    const data = Array.from({ length: 1500 }, (_, n) => ({
      ...regulator(n, { active: n % 3 !== 0 }),
      ...common,
      id: `id-${n}`,
    }));
    await gateway.store.write((tx) => tx.account.createMany({ data }));
    const listed = await operatorOf(gateway).json('accounts', 'list', '--active');
    const active = data.filter((account) => account.active);
    expect(listed.map(({ id }) => id).sort()).toEqual(active.map(({ id }) => id).sort());
  });

  test('unlink lets the new owner of an email in, and puts the former one out', async () => {
    const world = await startLogins({ database, app: { terms: { version: '1', url: `${APP}/cgu` } } });
    const [former, waiting] = [new Browser(), new Browser()];
    const page = await world.logIn(waiting);
    await former.submit(await world.logIn(former), { decision: 'accept' });
    world.sas.user = { ...HELENE, sub: 'another-sub' };
    expect(refusalOf(await world.logIn())).toBe('subject-mismatch');

    expect((await operatorOf(world)('accounts', 'unlink', EMAIL)).stdout).toContain('ended 1 session.');
    world.clock.advance(1000);
    expect((await world.auth(former)).status).toBe(401);
    expect(refusalOf(await waiting.submit(page, { decision: 'accept' }))).toBe('login-expired');
    expect((await world.redeem(await world.logIn())).body.accountId).toBe(world.accountId);
    expect(await world.events('account.unlinked')).toMatchObject([
      { accountId: world.accountId, data: { environments: ['sas-integration'] } },
    ]);
  });
});

test('formulas and terminal escapes stay text in the table, in CSV and in JSON', async () => {
  const gateway = await startTestGateway();
  const names = { familyName: '=1+1', givenName: '\u001b[2J\u009b\u202e"a",\nb' };
  await add(gateway, regulator(1, names));
  const cli = operatorOf(gateway);
  const [table, csv, json, shown, events] = await Promise.all([
    cli('accounts', 'list'),
    cli('accounts', 'list', '--csv'),
    cli('accounts', 'list', '--json'),
    cli('accounts', 'show', numbered(1).email),
    cli('events', '--csv'),
  ]);
  for (const { stdout } of [table, csv, json, shown, events]) {
    expect(stdout).toContain('\\u001b[2J');
    expect(stdout.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect(csv.stdout.split('\n')).toEqual([
    expect.stringMatching(/^id,environment,active,email,familyName,givenName,/),
    expect.stringContaining(String.raw`,'=1+1,"\u001b[2J\u009b\u202e""a"",\u000ab",810000000001,,1,`),
    '',
  ]);
  expect(JSON.parse(json.stdout)).toMatchObject([names]);
});

test('an ambiguous name lists the candidates and changes nothing, until --environment settles it', async () => {
  const gateway = await startTestGateway();
  const first = await add(gateway, regulator(1));
  const second = await add(gateway, regulator(1), 'sas-preprod');
  const cli = operatorOf(gateway);
  const { email } = numbered(1);
  const [erased, shown, misspelt] = await Promise.all([
    cli('accounts', 'erase', '--force', email),
    cli.json('accounts', 'show', email, '--environment', 'sas-preprod'),
    cli('accounts', 'list', '--environment', 'sas-integraton'),
  ]);
  expect(erased.code).toBe(1);
  for (const { account } of [first, second])
    expect(erased.stderr).toContain(`${account.id}  ${account.environment}`);
  expect(await gateway.accounts()).toHaveLength(2);
  expect(shown.account.id).toBe(second.account.id);
  expect(misspelt).toMatchObject({ code: 1, stderr: expect.stringContaining('Use sas-integration') });
});

test('a wrong database path is named, and nothing is created there', async () => {
  const prepared = await prepareGateway({ database: 'file:./typo/gateway.db' });
  const cli = operatorOf(prepared);
  for (const { code, stderr } of await Promise.all([cli('accounts', 'list'), cli('backup', 'copy.db')])) {
    expect(code).toBe(1);
    expect(stderr).toContain(join(prepared.folder, 'typo/gateway.db'));
  }
  expect(existsSync(join(prepared.folder, 'typo'))).toBe(false);
});
