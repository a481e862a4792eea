import { beforeAll, describe, expect, test } from 'vitest';
import { erase } from '../../../src/domain/accounts/erase.js';
import { carryOver } from '../../../src/domain/restore/carry-over.js';
import { sequelOf } from '../../../src/domain/restore/sequel.js';
import { sweep } from '../../../src/domain/sessions/sweep.js';
import { HOUR, MINUTE } from '../../../src/platform/clock.js';
import { databases } from '../../support/databases.js';
import { newRegulator } from '../../support/login.js';
import { AGENDA, logoutReceiver, startOidc } from '../../support/oidc.js';
import { operatorOf, scrape } from '../../support/operations.js';

const PATIENCE = { timeout: 15_000 };

describe.each(databases)('on %s', (database) => {
  let world, receiver, bystander;
  beforeAll(async () => {
    [receiver, bystander] = [await logoutReceiver(), await logoutReceiver()];
    const clients = [
      { ...AGENDA, backchannelLogoutUri: receiver.url },
      { ...AGENDA, clientId: 'billing', backchannelLogoutUri: bystander.url },
    ];
    world = await startOidc({ database, clients });
  });
  const now = () => ({ time: new Date(world.clock()) });
  const erased = (name) => world.store.write((tx) => erase(tx, { name, force: true }, now()));
  const swept = () => sweep({ ...world, limits: world.config.web.session });
  const received = async () => Promise.all(receiver.tokens.map(world.client.verify));
  async function logoutOf({ sid }) {
    const find = async () => (await received()).find(({ payload }) => payload.sid === sid);
    await expect.poll(find, PATIENCE).toBeDefined();
    return find();
  }

  test.each([
    ['a withdrawal', ({ update }) => update({ active: false })],
    ['a change of email', ({ update }) => update({ email: 'new@samu.example' })],
    ['a suspension', ({ accountId }) => world.api(`/accounts/${accountId}/suspend`, { method: 'POST' })],
    ['the api', (_regulator, sid) => world.api(`/sessions/${sid}`, { method: 'DELETE' })],
    ['an erasure', ({ accountId }) => erased(accountId)],
    ['a restore', async () => carryOver(world.store, sequelOf(await world.events(), true), now())],
  ])("%s voids a session's codes and tokens, and its client alone is told", async (_name, end) => {
    const regulator = await newRegulator(world);
    const { browser, tokens, claims } = await world.client.logIn();
    const code = await world.client.code(browser);
    await end(regulator, claims.sid);

    expect((await world.client.trade(code)).body.error).toBe('invalid_grant');
    expect((await world.client.userinfo(tokens.access_token)).status).toBe(401);
    expect(await world.store.read((db) => db.ticket.count())).toBe(0);
    const { payload, protectedHeader } = await logoutOf(claims);
    expect(protectedHeader.typ).toBe('logout+jwt');
    expect(payload).toMatchObject({ sub: regulator.accountId, jti: expect.any(String) });
    expect(payload.events).toEqual({ 'http://schemas.openid.net/event/backchannel-logout': {} });
    expect(payload).not.toHaveProperty('nonce');
    expect(bystander.calls).toBe(0);
  });

  test('a session that a restore lost is logged out too', async () => {
    await newRegulator(world);
    const { claims } = await world.client.logIn();
    await world.store.write((tx) => tx.session.deleteMany());
    await carryOver(world.store, sequelOf(await world.events(), true), now());
    expect((await logoutOf(claims)).payload.sub).toBe(claims.sub);
  });

  test('a logout that was recorded after the backup is sent by the restore', async () => {
    const events = await world.events();
    const data = {
      sessionId: 'ended-later',
      accountId: null,
      provider: 'sas-integration',
      clientId: 'agenda',
    };
    const ended = {
      ...events.at(-1),
      id: events.at(-1).id + 100,
      type: 'session.ended',
      accountId: null,
      data,
    };
    await carryOver(world.store, sequelOf([...events, ended], true), now());
    await logoutOf({ sid: 'ended-later' });
    // Those that the backup has are not recorded again.
    const added = (await world.events()).filter(({ id, type }) => id > ended.id && type === 'session.ended');
    expect(added.map((event) => event.data.sessionId)).toEqual(['ended-later']);
  });

  test('a logout that the app misses is shown, outlives an erasure, and is sent again', async () => {
    const { update, accountId } = await newRegulator(world);
    const { claims } = await world.client.logIn();
    receiver.status = 503;
    await update({ active: false });
    const failing = () => world.store.read((db) => db.delivery.count({ where: { attempts: { gt: 0 } } }));
    await expect.poll(failing, PATIENCE).toBe(1);
    expect((await scrape(world))['sas_gateway_oidc_logout_backlog{client="agenda"}']).toBe(1);
    expect(await operatorOf(world).json('webhooks', 'list', '--client', 'agenda')).toMatchObject([
      { accountId, state: 'failing', lastError: 'the receiver answered 503' },
    ]);
    await erased(accountId);
    receiver.status = 200;
    world.clock.advance(MINUTE);
    expect((await logoutOf(claims)).payload.sub).toBe(accountId);
  });

  test('the sweep spares an idle session, and ends it at maxHours', async () => {
    await newRegulator(world);
    const { claims } = await world.client.logIn();
    world.clock.advance(11 * HOUR);
    await swept();
    expect(await world.endOf(claims)).toBeUndefined();
    world.clock.advance(HOUR);
    await swept();
    expect(await world.endOf(claims)).toBe('expired');
    await logoutOf(claims);
  });
});
