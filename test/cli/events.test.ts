import { describe, expect, test } from 'vitest';
import { inquire } from '../../src/domain/accounts/inquiry.js';
import { catalogue } from '../../src/platform/errors.js';
import { databases } from '../support/databases.js';
import { prepareGateway, startTestGateway } from '../support/gateway.js';
import { HELENE, startLogins } from '../support/login.js';
import { operatorOf } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';

const referenceOf = ({ url }) => new URL(url).searchParams.get('sas_ref');

describe.each(databases)('on %s', (database) => {
  test("a sas_ref gives the refusal, its support note and the account's state", async () => {
    const world = await startLogins({ database });
    await world.put(practitioner({ active: false }));
    const reference = referenceOf(await world.logIn());
    const { stdout, code } = await operatorOf(world)('events', reference.toUpperCase());
    expect(code).toBe(0);
    expect(stdout).toContain(`Account ${world.accountId}`);
    expect(stdout).toMatch(/State +withdrawn by the SAS/);
    expect(stdout).toContain('The last login was refused: account-inactive');
    expect(stdout).toContain(catalogue['account-inactive'][1]);
    expect(stdout).not.toContain('account.created');
  });

  test('a refusal stands until a success follows it, and a former email leads to its account', async () => {
    const world = await startLogins({ database, login: { idpConnect: 'psc' } });
    const ask = () => world.store.read((db) => inquire(db, HELENE.preferred_username));
    world.sas.user = { ...HELENE, idp_connect: undefined };
    await world.logIn();
    await world.put(practitioner({ family: '' }));
    expect(await ask()).toMatchObject({
      loginRefusal: { data: { code: 'psc-required' } },
      provisioningRefusal: { data: { code: 'field-missing' } },
    });

    world.sas.user = HELENE;
    await world.logIn();
    await world.put(practitioner({ family: 'Durand' }));
    expect(await ask()).toMatchObject({
      accounts: [{ sessions: 1, pinnedIn: ['sas-integration'] }],
      loginRefusal: null,
      provisioningRefusal: null,
    });

    await world.put(practitioner({ email: 'h.durand@samu.example' }));
    expect(await ask()).toMatchObject({ accounts: [], formerAccounts: [{ id: world.accountId }] });
  });
});

test("an email with no account leads to the SAS's refused request, through either command", async () => {
  const world = await startLogins();
  const email = 'paul.roux@samu.example';
  await world.put(practitioner({ national: '810000000002', email, given: '' }));
  world.sas.user = { sub: 'sub-paul', preferred_username: email };
  await world.logIn();
  const cli = operatorOf(world);
  const answers = await Promise.all([
    cli('events', 'Paul.Roux@samu.example'),
    cli('accounts', 'show', email),
  ]);
  for (const { stdout, code } of answers) {
    expect(code).toBe(0);
    expect(stdout).toContain('No account has');
    expect(stdout).toMatch(
      /The SAS's last change was refused: field-missing[^]*Cause +Practitioner.name.given/,
    );
    expect(stdout).toContain(catalogue['not-provisioned'][1]);
    expect(stdout).not.toContain(HELENE.preferred_username);
  }
});

test('a refusal that names nobody is explained by its reference', async () => {
  const world = await startLogins();
  const reference = referenceOf(await world.logIn(undefined, { origin: 'sas-elsewhere' }));
  const { stdout } = await operatorOf(world)('events', '--ref', reference);
  expect(stdout).toContain('This request was refused: unknown-origin');
  expect(stdout).toContain(catalogue['unknown-origin'][1]);
});

test('filters combine, across pages, and a national id is not taken for a reference', async () => {
  const gateway = await startTestGateway();
  const data = Array.from({ length: 2400 }, (_, n) => ({
    type: n % 2 ? 'login.refused' : 'key.rotated',
    time: new Date(n < 200 ? '2025-01-01' : '2025-02-01'),
    data: '{}',
  }));
  await gateway.store.write((tx) => tx.event.createMany({ data }));
  await gateway.put(practitioner());
  const { json } = operatorOf(gateway);
  const [since, last, person] = await Promise.all([
    json('events', '--type', 'login.*', '--since', '2025-01-15'),
    json('events', '--type', 'login.refused', '--last', '2'),
    json('events', '810000000001'),
  ]);
  expect(since.map(({ id }) => id)).toEqual(Array.from({ length: 1100 }, (_, n) => 202 + 2 * n));
  expect(last.map(({ id }) => id)).toEqual([2398, 2400]);
  expect(person).toMatchObject([{ type: 'account.created' }]);
});

test.each([
  [['--type', 'login.refuse'], 'There is no event type'],
  [['--since', '2027-02-30'], 'Give a date'],
  [['--email', ''], 'It is empty'],
])('events %j is wrong use', async (args, complaint) => {
  const { code, stderr } = await operatorOf(await prepareGateway())('events', ...args);
  expect(code).toBe(2);
  expect(stderr).toContain(complaint);
});
