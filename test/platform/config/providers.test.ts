import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../../../src/platform/config/load.js';
import { providersOf } from '../../../src/platform/config/providers.js';
import { packagePath } from '../../../src/platform/package.js';
import { merge, prepareGateway } from '../../support/gateway.js';

// These tests only read configurations. No gateway is started, so no default host is contacted.
const CLIENT = { clientId: 'editor', clientSecret: 'secret' };
const CERTIFICATE = { clientCertificate: { cert: 'certs/client.pem', key: 'certs/client.key' } };
const ISSUER = 'https://localhost/idp';
const { folder, document } = await prepareGateway({
  web: { baseUrl: 'https://app.editor.example/sas' },
  app: { baseUrl: 'https://app.editor.example', loginUrl: 'https://app.editor.example/login', terms: false },
});

const read = (changes) => providersOf(parseConfig(merge(document, changes), { directory: folder, env: {} }));
const environment = (name, login = {}) => ({
  sas: { [name]: { clients: [{ cn: name, ou: '1' }], login: { ...CLIENT, idpConnect: 'any', ...login } } },
});
const provider = (preset, settings = {}) => ({ providers: { p: { preset, ...CLIENT, ...settings } } });

test.each([
  ['sas-integration', 'seconnecter.integration.santefr.esante.gouv.fr'],
  ['sas-preprod', 'seconnecter.preproduction.santefr.esante.gouv.fr'],
  ['sas-prod', 'seconnecter.sante.fr'],
])("%s defaults to the specification's host, and with no providers it is the only login", (name, host) => {
  const base = `https://${host}/realms/sas/protocol/openid-connect`;
  expect(read(environment(name))).toMatchObject([
    {
      name,
      issuer: `https://${host}/realms/sas`,
      endpoints: {
        authorization: `${base}/auth`,
        token: `${base}/token`,
        jwks: `${base}/certs`,
        endSession: `${base}/logout`,
      },
      clientAuth: 'client_secret_post',
      idTokenAlg: 'RS256',
      logoutAtProvider: false,
    },
  ]);
});

test.each([
  [
    'psc',
    false,
    'https://auth.esw.esante.gouv.fr/auth/realms/esante-wallet',
    'https://wallet.esw.esante.gouv.fr/auth',
  ],
  [
    'psc',
    true,
    'https://auth.bas.psc.esante.gouv.fr/auth/realms/esante-wallet',
    'https://wallet.bas.psc.esante.gouv.fr/auth',
  ],
  ['franceconnect', false, 'https://oidc.franceconnect.gouv.fr/api/v2', '/authorize'],
  ['franceconnect', true, 'https://fcp-low.sbx.dev-franceconnect.fr/api/v2', '/authorize'],
  ['franceconnect-v1', true, 'https://fcp.integ01.dev-franceconnect.fr', '/api/v1/authorize'],
  ['edulog', false, 'https://go.edulog.ch/auth/realms/edulog', '/protocol/openid-connect/auth'],
  ['edulog', true, 'https://go.int.edulog.ch/auth/realms/edulog', '/protocol/openid-connect/auth'],
])('%s with sandbox: %s has its default hosts', (preset, sandbox, issuer, login) => {
  const authorization = login.startsWith('/') ? issuer + login : login;
  expect(read(provider(preset, { ...CERTIFICATE, sandbox }))).toMatchObject([
    { issuer, endpoints: { authorization } },
  ]);
});

test("psc keeps the wallet's address with discovery, unless another is given", () => {
  const endpointsOf = (settings) =>
    read(provider('psc', { ...CERTIFICATE, discovery: true, ...settings }))[0].endpoints;
  expect(endpointsOf({})).toEqual({ authorization: 'https://wallet.esw.esante.gouv.fr/auth' });
  expect(endpointsOf({ sandbox: true })).toEqual({
    authorization: 'https://wallet.bas.psc.esante.gouv.fr/auth',
  });
  expect(endpointsOf({ endpoints: { authorization: ISSUER } })).toEqual({ authorization: ISSUER });
  expect(endpointsOf({ issuer: ISSUER })).toEqual({});
});

test.each(['psc', 'franceconnect', 'franceconnect-v1', 'edulog'])(
  'an issuer takes every endpoint of %s with it',
  (preset) => {
    const [{ endpoints }] = read(provider(preset, { ...CERTIFICATE, issuer: `${ISSUER}/` }));
    expect(Object.values(endpoints).filter((url) => !/^https:\/\/localhost\/idp\/\w/.test(url))).toEqual([]);
  },
);

test.each([
  ['sas.sas-test.login.issuer', environment('sas-test')],
  ['sas.sas-prod.login.idpConnect', environment('sas-prod', { idpConnect: undefined })],
  ['sas.sas-prod.login.clientSecret', environment('sas-prod', { clientSecret: undefined })],
  ['sas.sas-prod.login.idTokenAlg', environment('sas-prod', { idTokenAlg: 'none' })],
  ['sas.sas-prod.login.idTokenAlg', environment('sas-prod', { idTokenAlg: 'RS1' })],
  ['sas.sas-prod.login.idTokenSignature', environment('sas-prod', { idTokenSignature: 'tls' })],
  ['sas.sas-prod.login.idTokenSecret', environment('sas-prod', { idTokenSecret: 'secret' })],
  ['sas.sas-prod.login.issuer', environment('sas-prod', { issuer: 'http://idp.example' })],
  [
    'sas.sas-prod.login.endpoints.token',
    environment('sas-prod', { endpoints: { token: 'http://idp.example' } }),
  ],
  ['sas.sas-prod.login.discovery', environment('sas-prod', { discovery: true })],
  ['sas.sas-prod.login.clientKey', environment('sas-prod', { requestObject: 'signed' })],
  ['sas.sas-prod.login.clientCertificate', environment('sas-prod', { clientAuth: 'tls_client_auth' })],
  [
    'sas.sas-prod.login.pins',
    environment('sas-prod', { pins: [`${'A'.repeat(43)}=`], endpoints: { token: 'HTTP://localhost' } }),
  ],
  ['providers.p.clientCertificate', provider('psc')],
  ['providers.p.idpConnect', provider('edulog', { idpConnect: 'any' })],
  ['providers.p.accounts', provider('franceconnect', { accounts: 'sas-integration' })],
  ['providers.p.scope', provider('edulog', { scope: 'profile' })],
  ['providers.p.issuer', provider('franceconnect-v1')],
  ['providers.p.userinfo', provider('franceconnect', { idTokenAlg: 'HS256', idTokenSignature: 'tls' })],
  ['providers.p.idTokenAlg', provider('ci-sis', { issuer: ISSUER, discovery: true, idTokenAlg: 'HS256' })],
  ['providers.p.idTokenAlg', provider('ci-sis', { issuer: ISSUER, discovery: true, idTokenAlg: 'HS512' })],
  ['providers.p.decryptionKey', provider('franceconnect', { decryptionKey: 'absent.key' })],
  [
    'providers.p.decryptionKey.alg',
    provider('franceconnect', { decryptionKey: { key: 'certs/client.key', alg: 'RSA1_5' } }),
  ],
  ['providers.p.endpoints.token', provider('oidc', { issuer: ISSUER })],
])('an unsafe or incomplete login is a configuration fault: %s', (key, changes) => {
  expect(() => read(changes)).toThrow(`  ${key}: `);
});

test('each example in docs/providers.md is a valid configuration', () => {
  const page = readFileSync(packagePath('docs/providers.md'), 'utf8');
  const presets = [...page.matchAll(/```yaml\n([^`]+)```/g)].map(([, example]) => {
    const local = example.replace(/\$\{\w+\}/g, 'secret'.repeat(6)).replace(/auth-cli/g, 'client');
    return read({ ...environment('sas-prod'), ...parse(local) }).at(-1).preset;
  });
  expect(presets).toEqual(['psc', 'franceconnect', 'ci-sis']);
});
