// Debian's LemonLDAP::NG, with its demonstration users.
import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { providersOf } from '../../src/platform/config/providers.js';
import { checkProvider } from '../../src/tools/doctor/providers.js';
import { Browser } from '../support/browser.js';
import { startDaemon } from '../support/daemon.js';
import { newWebUrl, outcomeOf, startLogins } from '../support/login.js';
import { freePort, scratchFolder } from '../support/scratch.js';

const CLIENT = { clientId: 'sas-gateway_1.fr', clientSecret: 'a-secret_of.the-usual-kind' };
const [folder, port, webUrl] = [scratchFolder(), await freePort(), await newWebUrl()];
const issuer = `http://127.0.0.1:${port}`;
const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
const files = { Directory: folder, LockDirectory: folder };
const sessions = { ...files, generateModule: 'Lemonldap::NG::Common::Apache::Session::Generate::SHA256' };

const configuration = {
  cfgNum: 1,
  cfgDate: 1,
  key: 'for tests only',
  portal: `${issuer}/`,
  domain: '127.0.0.1',
  authentication: 'Demo',
  userDB: 'Same',
  passwordDB: 'Null',
  registerDB: 'Null',
  requireToken: 0,
  // No captcha is shown, and its module needs ImageMagick: any other plugin will do.
  captcha: '::Plugins::Status',
  whatToTrace: 'uid',
  demoExportedVars: { uid: 'uid', cn: 'cn', mail: 'mail' },
  globalStorage: 'Apache::Session::File',
  globalStorageOptions: sessions,
  persistentStorage: 'Apache::Session::File',
  persistentStorageOptions: files,
  localSessionStorage: '',
  locationRules: { '127.0.0.1': { default: 'accept' } },
  issuerDBOpenIDConnectActivation: 1,
  oidcServiceMetaDataIssuer: issuer,
  oidcServiceKeyIdSig: 'one',
  oidcServicePrivateKeySig: privateKey.export({ type: 'pkcs1', format: 'pem' }),
  oidcServicePublicKeySig: publicKey.export({ type: 'spki', format: 'pem' }),
  oidcRPMetaDataExportedVars: { gateway: { email: 'mail', family_name: 'cn' } },
  oidcRPMetaDataOptions: {
    gateway: {
      oidcRPMetaDataOptionsClientID: CLIENT.clientId,
      oidcRPMetaDataOptionsClientSecret: CLIENT.clientSecret,
      oidcRPMetaDataOptionsRedirectUris: `${webUrl}/callback`,
      oidcRPMetaDataOptionsBypassConsent: 1,
      oidcRPMetaDataOptionsIDTokenSignAlg: 'HS512',
    },
  },
};
writeFileSync(join(folder, 'lmConf-1.json'), JSON.stringify(configuration));
writeFileSync(
  join(folder, 'llng.ini'),
  `[all]\nlogLevel = warn\nlogger = Lemonldap::NG::Common::Logger::Std
[configuration]\ntype = File\ndirName = ${folder}
[portal]\nstaticPrefix = /static\nlanguages = en\ntemplateDir = /usr/share/lemonldap-ng/portal/templates\n`,
);
const portal = await startDaemon(
  'plackup',
  ['-E', 'deployment', '--listen', `127.0.0.1:${port}`, '/usr/share/lemonldap-ng/portal/htdocs/index.psgi'],
  { port, cwd: folder, env: { LLNG_DEFAULTCONFFILE: join(folder, 'llng.ini') } },
);

const hospital = { preset: 'oidc', ...CLIENT, issuer, discovery: true, scope: 'openid profile email' };
const world = await startLogins({
  webUrl,
  providers: { hospital: { ...hospital, idTokenAlg: 'HS512' }, unset: hospital },
});

async function logIn(provider) {
  const browser = new Browser();
  const page = await world.logIn(browser, { provider });
  expect(page.text, portal.output()).toContain('name="password"');
  return browser.follow(page.url, { form: { user: 'dwho', password: 'dwho' } });
}

test('client_secret_basic logs in with -, _ and . in the credentials', async () => {
  const end = await logIn('hospital');
  expect(outcomeOf(end), `${await world.causeOf(end)} ${portal.output()}`).toBe('in');
  expect((await world.redeem(end)).body).toMatchObject({ subject: 'dwho', familyName: 'Doctor Who' });
});

test('without idTokenAlg, the refusal says what to set', async () => {
  expect(await world.causeOf(await logIn('unset'))).toMatch(/HS512, not RS256.*unset.idTokenAlg: HS512/);
});

test('doctor tells a wrong secret from the right one', async () => {
  const settings = providersOf(world.config).find(({ name }) => name === 'hospital');
  const check = (changes) => checkProvider({ ...settings, ...changes }, Date.now(), false);
  expect(await check({})).toMatchObject([{ status: 'ok' }]);
  expect(await check({ clientSecret: 'wrong' })).toMatchObject([
    { status: 'failure', text: expect.stringContaining('clientSecret') },
  ]);
});
