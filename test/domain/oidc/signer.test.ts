import { expect, test } from 'vitest';
import { reseal } from '../../../src/domain/sessions/reseal.js';
import { rotateKey } from '../../../src/domain/sessions/signing-keys.js';
import { sweep } from '../../../src/domain/sessions/sweep.js';
import { HOUR, MINUTE, SECOND } from '../../../src/platform/clock.js';
import { createSealer } from '../../../src/platform/store/sealer.js';
import { Browser } from '../../support/browser.js';
import { SECRET } from '../../support/gateway.js';
import { AGENDA, clientOf, startOidc } from '../../support/oidc.js';
import { operatorOf } from '../../support/operations.js';

const kidsOf = async ({ call }) => (await call('/jwks')).body.keys.map(({ kid }) => kid);

test('a rotated key is published first, signs ten minutes later, and the old one outlasts its sessions', async () => {
  const world = await startOidc();
  const { client, clock } = world;
  const cli = operatorOf(world);
  const swept = () => sweep({ ...world, limits: world.config.web.session });
  await cli('keys', 'rotate');
  const [next, old] = (await cli.json('keys', 'list', '--oidc')).map(({ kid }) => kid);
  expect(await kidsOf(client)).toEqual([next, old]);
  const identities = (await new Browser().request(`${world.webUrl}/jwks.json`)).body.keys;
  expect(identities.map(({ alg }) => alg)).toEqual(['ES256', 'ES256']);
  expect((await cli.json('keys', 'list')).map(({ kid }) => kid)).toEqual(identities.map(({ kid }) => kid));

  const before = await client.logIn();
  expect(before.header.kid).toBe(old);
  const code = (clock.advance(9.5 * MINUTE), await client.code());
  clock.advance(31 * SECOND);
  expect((await client.verify((await client.trade(code)).body.id_token)).protectedHeader.kid).toBe(next);

  clock.advance(11 * HOUR);
  await swept();
  await new Browser().request(`${client.issuer}/logout?id_token_hint=${before.tokens.id_token}`);
  expect(await world.endOf(before.claims)).toBe('logout');
  clock.advance(2 * HOUR);
  await swept();
  expect(await kidsOf(client)).toEqual([next]);
});

test('rotating at once withdraws the old key from a running gateway, and no private part is published', async () => {
  const { client, clock, store, config } = await startOidc();
  const { header } = await client.logIn();
  await rotateKey(store, await createSealer(config), clock(), true);
  clock.advance(SECOND);
  expect((await client.logIn()).header.kid).not.toBe(header.kid);
  const { keys } = (await client.call('/jwks')).body;
  expect(keys.map((key) => Object.keys(key).sort())).toEqual([['e', 'kid', 'kty', 'n', 'use']]);
});

test('keys, codes and tokens live through a change of secret and a restart', async () => {
  const world = await startOidc();
  const [{ tokens }, code] = [await world.client.logIn(), await world.client.code()];
  const secret = 'the next secret, of 32 characters or more';
  await world.close();
  await reseal(world.store, await createSealer({ secret, previousSecrets: [SECRET] }));
  const client = clientOf(await world.restart({ secret }));
  expect((await client.userinfo(tokens.access_token)).status).toBe(200);
  expect((await client.trade(code)).status).toBe(200);
  expect((await client.verify(tokens.id_token)).payload.sub).toBe(world.accountId);
});

test('each client gets the algorithm that it names', async () => {
  const clients = ['PS256', 'RS512'].map((idTokenAlg) => ({ ...AGENDA, clientId: idTokenAlg, idTokenAlg }));
  const world = await startOidc({ clients });
  for (const client of clients)
    expect((await clientOf(world, client).logIn()).header.alg).toBe(client.idTokenAlg);
});
