import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mixUpWarnings } from '../../../src/platform/config/callbacks.js';
import { diagnose } from '../../../src/tools/doctor/doctor.js';
import { Browser } from '../../support/browser.js';
import { HELENE, newWebUrl, outcomeOf, startLogins } from '../../support/login.js';
import { CLIENT, startProvider } from '../../support/provider.js';

const webUrl = await newWebUrl();
const other = await startProvider({ webUrl, client: { redirect_uris: [`${webUrl}/callback/school`] } });
other.user = HELENE;
const plain = {
  preset: 'oidc',
  ...CLIENT,
  clientAuth: 'client_secret_post',
  issuer: other.issuer,
  ca: 'certs/ca.pem',
};
const base = {
  ...plain,
  userinfo: 'none',
  endpoints: Object.fromEntries(
    [
      ['authorization', 'auth'],
      ['token', 'token'],
      ['jwks', 'certs'],
    ].map(([name, path]) => [name, `${other.issuer}/protocol/openid-connect/${path}`]),
  ),
};
const providers = {
  school: { ...base, ownCallback: true },
  strict: { ...base, requireIss: true },
  exposed: base,
};
const world = await startLogins({ webUrl, providers });

test('with ownCallback, a provider logs in through its own redirect URI', async () => {
  expect((await world.enter({ provider: 'school' })).identity.provider).toBe('school');
});

test('with ownCallback, a login passed on to the SAS sends its code nowhere', async () => {
  const browser = new Browser();
  const { searchParams } = new URL((await browser.request(world.loginUrl({ provider: 'school' }))).location);
  searchParams.set('redirect_uri', `${webUrl}/callback`);
  const { url } = await browser.follow(`${world.sas.issuer}/protocol/openid-connect/auth?${searchParams}`, {
    stopAt: (next) => next.includes('/callback?'),
  });
  const [callback, trades] = [url.replace(/&iss=[^&]*/, ''), other.count('token')];
  expect(await world.causeOf(await browser.follow(callback))).toMatch(/another redirect URI/);
  expect(outcomeOf(await browser.follow(callback.replace('/callback', '/callback/school')))).toBe(
    'token-invalid',
  );
  expect(other.count('token')).toBe(trades);
});

test("the SAS's answer is refused at a provider's own redirect URI", async () => {
  const browser = new Browser();
  const callback = (await world.callbackUrl(browser)).replace('/callback', '/callback/school');
  expect(outcomeOf(await browser.follow(callback))).toBe('token-invalid');
});

test('start-up warns of each provider that could still do it, and of no other', () => {
  const warned = world.logs.filter((line) => line.includes('mix-up')).map((line) => JSON.parse(line));
  expect(warned).toMatchObject([
    { key: 'providers.exposed', msg: expect.stringContaining(`${webUrl}/callback/exposed`) },
  ]);
  const { exposed, school } = world.config.providers;
  expect(mixUpWarnings({ ...world.config, sas: {}, providers: { exposed, school } })).toEqual([]);
});

test('so does doctor', async () => {
  const file = join(world.folder, 'sas-gateway.yaml');
  writeFileSync(file, JSON.stringify(world.document));
  const { findings } = await diagnose(file, Date.now(), true);
  expect(findings.filter(({ text }) => text.includes('mix-up'))).toMatchObject([
    { status: 'warning', key: 'providers.exposed' },
  ]);
});
