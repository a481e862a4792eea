import { describe, expect, test } from 'vitest';
import { createClient } from '../../../src/client/index.js';
import { inquire } from '../../../src/domain/accounts/inquiry.js';
import { pruneEvents } from '../../../src/domain/events/retention.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { startDirectLogins } from '../../support/direct-providers.js';
import { API_TOKEN } from '../../support/gateway.js';
import { newRegulator, outcomeOf, SLOT } from '../../support/login.js';
import { practitioner } from '../../support/practitioners.js';

describe.each(databases)('on %s', async (database) => {
  const world = await startDirectLogins({ psc: { accounts: 'sas-integration' } }, { database });
  const client = createClient({ url: world.addresses.api, token: API_TOKEN });
  const logIn = async (query?) => outcomeOf(await world.logIn(undefined, query));
  const pruneAll = () => pruneEvents(world.store, new Date(world.clock() + 1000));
  const versions = async (id) =>
    (await world.api(`/events?accountId=${id}&type=account.*`)).body.items.map(
      ({ type, data }) => `${data.version} ${type.slice(8)} ${data.active}`,
    );

  test('sessions and logins in progress end on every replica, until it is resumed', async () => {
    const { accountId, email } = await newRegulator(world);
    const replica = await world.replica();
    const { browser, identity } = await world.enter();
    expect(await replica.isIn(browser)).toBe(true);
    const ticketed = await world.logIn();
    const halfway = new Browser();
    const callback = await world.callbackUrl(halfway);

    const suspended = await client.suspendAccount(accountId);
    expect(suspended).toMatchObject({ suspended: true, active: false, sasActive: true, version: 2 });
    expect(await client.suspendAccount(accountId)).toEqual(suspended);
    expect([await world.isIn(browser), await world.endOf(identity)]).toEqual([false, 'account-suspended']);
    await expect.poll(() => replica.isIn(browser)).toBe(false);
    expect((await world.redeem(ticketed)).status).toBe(404);
    expect(outcomeOf(await halfway.follow(callback))).toBe('account-suspended');
    expect(await world.store.read((db) => inquire(db, email))).toMatchObject({
      accounts: [{ suspension: { operator: 'api.token' }, pinnedIn: ['sas-integration'] }],
      loginRefusal: { data: { code: 'account-suspended' } },
    });

    expect(await client.resumeAccount(accountId)).toMatchObject({ suspended: false, active: true });
    expect(await logIn()).toBe('in');
    expect(await versions(accountId)).toEqual([
      '1 created true',
      '2 deactivated false',
      '3 reactivated true',
    ]);
  });

  test("no push lifts it, and FHIR keeps the SAS's value", async () => {
    const { accountId, update, national, user } = await newRegulator(world);
    await client.suspendAccount(accountId);
    expect((await update()).body).toMatchObject({ active: true, meta: { versionId: '2' } });
    await update({ active: false });
    await update();
    const email = `new.${user.preferred_username}`;
    const moved = practitioner({ national: `${national}9`, email });
    await world.put(moved, `${moved.identifier[0].system}|${national}`);
    world.sas.user = { ...user, preferred_username: email };
    expect(await logIn()).toBe('account-suspended');

    const { entry } = (await world.fhir(`/Practitioner/${accountId}/_history`)).body;
    expect(entry.map(({ resource }) => resource.active)).toEqual([true, true, false, true, true]);
    expect((await world.fhir(`/Practitioner?active=true&email=${email}`)).body.entry[0].resource.active).toBe(
      true,
    );
    const listed = async (query) => (await world.api(`/accounts?email=${email}&${query}`)).body.items.length;
    expect(await Promise.all(['active=true', 'active=false', 'suspended=true'].map(listed))).toEqual([
      0, 1, 1,
    ]);

    await world.put({ ...moved, active: false });
    await client.resumeAccount(accountId);
    expect(await logIn()).toBe('account-inactive');
    expect((await versions(accountId)).slice(2)).toEqual([
      '3 deactivated false',
      '4 updated false',
      '5 updated false',
      '6 deactivated false',
      '7 updated false',
    ]);
  });

  test.each(['email', 'national'])('a new account with its %s is suspended too', async (kept) => {
    const old = await newRegulator(world);
    await client.suspendAccount(old.accountId);
    await old.update({ active: false });
    const fields = { national: `${old.national}7`, email: `again.${old.email}`, [kept]: old[kept] };
    const { status, body } = await world.post(practitioner(fields));
    expect([status, body.active]).toEqual([201, true]);
    world.sas.user = { ...old.user, preferred_username: fields.email };
    expect(await logIn()).toBe('account-suspended');

    await client.resumeAccount(body.id);
    await world.put(practitioner({ ...fields, family: 'Autre' }));
    expect(await logIn()).toBe('in');
  });

  test('so is one that is posted with its identifier under the other system', async () => {
    const old = await newRegulator(world);
    await client.suspendAccount(old.accountId);
    const fields = { national: null, technical: old.national, email: `other.${old.email}` };
    const { status, body } = await world.post(practitioner(fields));
    expect([status, (await world.api(`/accounts/${body.id}`)).body.suspended]).toEqual([201, true]);
  });

  test('a linked provider refuses too, and a session opened while withdrawn ends, however old', async () => {
    const direct = { provider: 'psc', return_to: SLOT };
    const { psc } = world.providers;
    psc.user = { ...psc.usualUser, SubjectNameID: '899900000017' };
    const { browser, identity } = await world.enter(direct);
    const fields = { national: identity.subject, email: 'direct@samu.example' };
    const { id } = (await world.put(practitioner({ ...fields, active: false }))).body;
    await pruneAll();
    expect(await world.isIn(browser)).toBe(true);
    await client.suspendAccount(id);
    expect([await world.isIn(browser), await logIn(direct)]).toEqual([false, 'account-suspended']);
    await world.put(practitioner(fields));
    expect(await logIn(direct)).toBe('account-suspended');
    await client.resumeAccount(id);
    expect((await world.enter(direct)).identity.accountId).toBe(id);
  });

  test.each([{ family: 'Autre' }, { active: false }])(
    'once its event is deleted, a later push (%o) does not pass for the suspension',
    async (change) => {
      const { accountId, email, update } = await newRegulator(world);
      const suspension = async () => {
        await pruneAll();
        return (await world.store.read((db) => inquire(db, email))).accounts[0].suspension;
      };
      const { updatedAt: time } = await client.suspendAccount(accountId);
      expect(await suspension()).toEqual({ time, operator: 'api.token' });
      await update(change);
      expect(await suspension()).toBeUndefined();
    },
  );

  test('an unknown account is a 404', async () => {
    await expect(client.suspendAccount('nobody')).rejects.toMatchObject({ status: 404, code: 'not-found' });
  });
});
