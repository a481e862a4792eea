import { describe, expect, test } from 'vitest';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { HELENE, newRegulator, newWebUrl, outcomeOf, startLogins } from '../../support/login.js';
import { CLIENT, startProvider } from '../../support/provider.js';

const PASSWORDS = [undefined, '', null, 'PSC', 'other', ['psc']];

test('idp_connect gives the method, and idpConnect: psc lets only psc pass', async () => {
  const any = await startLogins();
  const strict = await any.replica({ sas: { 'sas-integration': { login: { idpConnect: 'psc' } } } });
  const strictly = async (browser = new Browser()) =>
    outcomeOf(await browser.follow(await any.callbackUrl(browser), { via: strict.addresses.web }));
  expect([(await any.enter()).identity.method, await strictly()]).toEqual(['psc', 'in']);

  for (const value of PASSWORDS) {
    any.sas.user = { ...HELENE, idp_connect: value };
    const { browser, identity } = await any.enter();
    expect([identity.method, await strictly()]).toEqual(['password', 'psc-required']);
    // A session from before the setting was tightened.
    expect([await any.isIn(browser), await strict.isIn(browser)]).toEqual([true, false]);
  }
});

describe.each(databases)('on %s', async (database) => {
  const webUrl = await newWebUrl();
  const other = await startProvider({ webUrl });
  const login = { ...CLIENT, issuer: other.issuer, ca: 'certs/ca.pem', idpConnect: 'any' };
  const world = await startLogins({
    database,
    webUrl,
    sas: {
      'sas-preprod': { accounts: 'sas-integration', login },
      'sas-prod': { clients: [{ cn: 'production', ou: 'production' }], login },
    },
  });
  const logInAs = async (user, origin = 'sas-integration') => {
    world.sas.user = other.user = user;
    return outcomeOf(await world.logIn(undefined, { origin }));
  };

  test('the email is folded as provisioning folds it', async () => {
    const { user, update } = await newRegulator(world);
    await update({ email: 'Zoé.Folded@samu.example' });
    expect(await logInAs({ ...user, preferred_username: ' ZOE\u0301.folded@SAMU.example\u200b' })).toBe('in');
  });

  test.each(['stranger@samu.example', '%', 'helene.martin@samu.exampl_', "' OR 1=1 --", '\u200b'])(
    'a login never creates an account, and an email is no pattern: %j',
    async (email) => {
      const before = await world.accounts();
      expect(await logInAs({ ...HELENE, preferred_username: email })).toBe('not-provisioned');
      expect(await world.accounts()).toEqual(before);
    },
  );

  test('the first login pins the account, and another sub is refused', async () => {
    const { user } = await newRegulator(world);
    expect(await logInAs(user)).toBe('in');
    expect(await logInAs({ ...user, sub: 'someone-else' })).toBe('subject-mismatch');
    expect(await logInAs(user)).toBe('in');
  });

  test('of two first logins at once, one pins the account', async () => {
    const { user } = await newRegulator(world);
    const visits = [];
    for (const sub of ['one', 'two']) {
      world.sas.user = { ...user, sub };
      const browser = new Browser();
      visits.push([browser, await world.callbackUrl(browser)]);
    }
    const ends = await Promise.all(visits.map(([browser, url]) => browser.follow(url)));
    expect(ends.map(outcomeOf).sort()).toEqual(['in', 'subject-mismatch']);
  });

  test('environments that share accounts each have their own pin', async () => {
    const { user, accountId } = await newRegulator(world);
    const inPreprod = { ...user, sub: 'sub-in-preprod' };
    expect([await logInAs(user), await logInAs(inPreprod, 'sas-preprod')]).toEqual(['in', 'in']);
    expect((await world.enter({ origin: 'sas-preprod' })).identity).toMatchObject({
      accountId,
      environment: 'sas-integration',
      provider: 'sas-preprod',
    });
    expect(await logInAs(inPreprod)).toBe('subject-mismatch');
    expect(await logInAs(user, 'sas-preprod')).toBe('subject-mismatch');
  });

  test("one environment's account does not serve another, and plain origin=sas names neither", async () => {
    expect(await logInAs(HELENE, 'sas-prod')).toBe('not-provisioned');
    expect(await logInAs(HELENE, 'sas')).toBe('unknown-origin');
  });

  test('a session ends when its environment no longer shares that account', async () => {
    other.user = (await newRegulator(world)).user;
    const { browser } = await world.enter({ origin: 'sas-preprod' });
    const moved = await world.replica({ sas: { 'sas-preprod': { accounts: 'sas-prod' } } });
    expect([await world.isIn(browser), await moved.isIn(browser)]).toEqual([true, false]);
  });

  test('a change of email ends the sessions, frees the pin, and moves the login to the new email', async () => {
    const { user, update } = await newRegulator(world);
    const { browser, identity } = await world.enter();
    await update({ email: 'changed@samu.example' });
    expect([await world.isIn(browser), await world.endOf(identity)]).toEqual([false, 'email-changed']);
    expect(await logInAs(user)).toBe('not-provisioned');
    expect(await logInAs({ sub: 'a-new-sub', preferred_username: 'changed@samu.example' })).toBe('in');
  });

  test("a withdrawn account's email opens its new holder's account", async () => {
    const former = await newRegulator(world);
    await world.enter();
    await former.update({ active: false });
    expect(await logInAs(former.user)).toBe('account-inactive');

    const heir = await newRegulator(world);
    await heir.update({ email: former.email });
    await former.update({ active: false, family: 'Updated later' });
    world.sas.user = { ...heir.user, preferred_username: former.email };
    expect((await world.enter()).identity.accountId).toBe(heir.accountId);
  });

  test('a reactivated account logs in again, and its old session stays ended', async () => {
    const { user, update } = await newRegulator(world);
    const { browser } = await world.enter();
    await update({ active: false });
    await update();
    expect(await world.isIn(browser)).toBe(false);
    expect(await logInAs({ ...user, sub: 'recreated-at-the-sas' })).toBe('in');
  });
});
