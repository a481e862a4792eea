import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { generateKeyPair, SignJWT, decodeJwt, decodeProtectedHeader } from 'jose';
import { describe, expect, test } from 'vitest';
import { MINUTE } from '../../src/platform/clock.js';
import { createClient, createIdentityVerifier, verifyWebhook } from '../../src/client/index.js';
import { packagePath } from '../../src/platform/package.js';
import { Browser } from '../support/browser.js';
import { API_TOKEN, startTestGateway } from '../support/gateway.js';
import { APP, SLOT, startLogins } from '../support/login.js';
import { practitioner } from '../support/practitioners.js';
import { freePort } from '../support/scratch.js';
import { webhookReceiver } from '../support/webhook-receiver.js';

test('it loads none of the server', () => {
  const imports = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/(?:from|import)\s*\(?['"]([^'"]+)['"]/g)].flatMap(([, name]) =>
      name.startsWith('./') ? imports(join(dirname(file), name)) : name,
    );
  expect(imports(packagePath('dist/client/index.js')).sort()).toEqual([
    'jose',
    'node:timers/promises',
    'standardwebhooks',
  ]);
});

describe('against a gateway', async () => {
  const receiver = await (await webhookReceiver()).start();
  const world = await startLogins({ app: { webhook: receiver.config } });
  const client = createClient({ url: `${world.addresses.api}/`, token: API_TOKEN });

  test('a ticket is redeemed once, and its session can be checked and ended', async () => {
    const ticket = new URL((await world.logIn()).url).searchParams.get('ticket');
    const { sessionId, returnTo } = await client.redeemTicket(ticket);
    expect(returnTo).toBe(SLOT);
    await expect(client.redeemTicket(ticket)).rejects.toMatchObject({ status: 404, code: 'ticket-invalid' });
    expect(await client.getSession(sessionId)).toMatchObject({ role: 'sas-regulator' });
    await client.endSession(sessionId);
    expect(await client.getSession(sessionId)).toBeNull();
  });

  test('an id stays an id', async () => {
    expect(await client.getAccount(world.accountId)).toMatchObject({ givenName: 'Hélène' });
    for (const id of ['', '.', '..', '../healthz', '?limit=1', undefined]) {
      expect(await client.getAccount(id), id).toBeNull();
      expect(await client.getSession(id), id).toBeNull();
    }
  });

  test('a wrong token is an error, not an ended session or an empty feed', async () => {
    const stranger = createClient({ url: world.addresses.api, token: 'wrong' });
    await expect(stranger.getSession('any')).rejects.toMatchObject({ code: 'unauthorized' });
    await expect(stranger.followEvents().next()).rejects.toMatchObject({ code: 'unauthorized' });
  });

  test('a webhook is verified from text or bytes, and an altered one is refused', async () => {
    await expect.poll(() => receiver.accepted.length).toBeGreaterThan(0);
    const { body, headers } = receiver.accepted[0].raw;
    const { secret } = receiver.config;
    expect(verifyWebhook(secret, body, headers).data.givenName).toBe('Hélène');
    expect(verifyWebhook(secret, Buffer.from(body), new Headers(headers)).type).toBe('account.created');
    expect(() => verifyWebhook(secret, body.replace('Martin', 'Marten'), headers)).toThrow(/signature/);
    expect(() => verifyWebhook(secret, body, {})).toThrow(/headers/);
    expect(() => verifyWebhook(secret, JSON.parse(body), headers)).toThrow(/raw body/);
  });

  test('an identity token is refused when absent, forged, for another app or expired', async () => {
    const browser = new Browser();
    await world.logIn(browser);
    const identityToken = async () => (await world.auth(browser)).headers['x-sas-identity'];
    const token = await identityToken();
    const verify = createIdentityVerifier({ issuer: world.webUrl, audience: APP });
    expect(await verify(token)).toMatchObject({ accountId: world.accountId });

    const { privateKey } = await generateKeyPair('ES256');
    const forged = await new SignJWT(decodeJwt(token))
      .setProtectedHeader(decodeProtectedHeader(token))
      .sign(privateKey);
    await expect(verify(forged)).rejects.toThrow(/signature/);
    await expect(verify(undefined)).rejects.toThrow(/Invalid/);
    await expect(
      createIdentityVerifier({ issuer: world.webUrl, audience: 'https://b.example' })(token),
    ).rejects.toThrow(/aud/);
    world.clock.advance(-2 * MINUTE);
    await expect(verify(await identityToken())).rejects.toThrow(/exp/);
  });
});

test('the feed goes on across a restart, with no gap and no repeat', async () => {
  const api = { listen: `127.0.0.1:${await freePort()}` };
  const first = await startTestGateway({ api });
  const outages = [];
  const client = createClient({ url: first.addresses.api, token: API_TOKEN });
  const feed = client.followEvents({
    type: 'account.*',
    pollMs: 10,
    onError: (error) => outages.push(error),
  });
  await first.put(practitioner());
  expect((await feed.next()).value.type).toBe('account.created');

  await first.close();
  const next = feed.next();
  await expect.poll(() => outages.length).toBeGreaterThan(0);
  await (
    await startTestGateway({ api, database: first.config.database })
  ).put(practitioner({ active: false }));
  expect((await next).value.type).toBe('account.deactivated');
});
