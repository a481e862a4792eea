import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../../../src/platform/config/load.js';
import { packagePath } from '../../../src/platform/package.js';
import { API_TOKEN, SECRET } from '../../support/gateway.js';

const CLIENT = {
  clientId: 'gar',
  clientSecret: 'sixteen or more chars',
  redirectUris: ['https://rp.example/cb'],
  provider: 'school',
};

const relayOnly = (...clients) => ({
  secret: SECRET,
  api: { token: API_TOKEN },
  web: { baseUrl: 'https://login.editor.example' },
  providers: {
    school: {
      preset: 'oidc',
      issuer: 'https://ent.example',
      discovery: true,
      clientId: 'a',
      clientSecret: 'b',
    },
  },
  app: { oidc: { clients } },
});

function faultsOf(document) {
  try {
    parseConfig(document, { env: {} });
    return [];
  } catch (error) {
    return error.faults.map(({ key, text }) => `${key}: ${text}`);
  }
}

test('a relay needs no key of the other hand-offs, but tickets beside it do', () => {
  const document = relayOnly(CLIENT);
  expect(faultsOf(document)).toEqual([]);
  const app = { ...document.app, handoffUrl: 'https://app.example/sas-login' };
  expect(faultsOf({ ...document, app }).map((fault) => fault.split(':')[0])).toEqual([
    'app.baseUrl',
    'app.loginUrl',
  ]);
});

test.each([
  [
    { provider: 'sas-prod' },
    'provider: must name a SAS environment that has a login, or one of providers: school.',
  ],
  [{ clientSecret: 'short' }, 'clientSecret: has the wrong form'],
  [{ redirectUris: ['http://rp.example/cb'] }, 'redirectUris.0: must be an https:// URL'],
  [{ redirectUris: ['https://*.rp.example/cb'] }, 'redirectUris: must be written in full'],
  [{ backchannelLogoutUri: 'https://rp.example/#out' }, 'backchannelLogoutUri: must be written in full'],
  [{ profile: 'ci-sis', idTokenAlg: 'HS256' }, 'idTokenAlg: must be one of RS512'],
  [{ profile: 'franceconnect' }, 'clientSecret: signs its tokens with HS256'],
  [{ claims: { role: { value: 'sas-regulator' } } }, "claims.role: is the gateway's own claim"],
  [{ claims: { sub: { value: 'me' } } }, 'claims.sub: cannot be the same for every user'],
  [{ claims: { idEnt: { values: { a: 'b' } } } }, 'claims.idEnt: must be { value }, or { from, values }'],
  [{ requiredClaims: ['uid'] }, 'requiredClaims: names uid, which'],
])('%j is a fault that names its key', (change, fault) => {
  expect(faultsOf(relayOnly({ ...CLIENT, ...change }))).toContainEqual(
    expect.stringContaining(`app.oidc.clients.0.${fault}`),
  );
});

test('two clients cannot share an id', () => {
  expect(faultsOf(relayOnly(CLIENT, CLIENT))).toEqual([
    'app.oidc.clients.1.clientId: is taken by another client.',
  ]);
});

test("the page's relay is a whole configuration", () => {
  const [, block] = /## The relay[^]*?```yaml\n([^]*?)```/.exec(
    readFileSync(packagePath('docs/oidc.md'), 'utf8'),
  );
  const env = { GATEWAY_SECRET: SECRET, API_TOKEN, DIRECTORY_SECRET: 'b', GAR_SECRET: SECRET };
  expect(parseConfig(parse(block), { env }).app.oidc.clients[0].profile).toBe('gar');
});
