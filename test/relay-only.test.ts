import { describe, expect, test } from 'vitest';
import { parseConfig } from '../src/index.js';
import { MINUTE } from '../src/platform/clock.js';
import { Browser } from './support/browser.js';
import { modulesOfServe, run, saveConfig } from './support/cli.js';
import { prepareGateway, startTestGateway } from './support/gateway.js';
import { APP, newWebUrl } from './support/login.js';
import { AGENDA, clientOf } from './support/oidc.js';
import { CLIENT, startProvider } from './support/provider.js';

const webUrl = await newWebUrl();
const school = await startProvider({ webUrl });
const relay = {
  fhir: undefined,
  sas: undefined,
  web: { listen: new URL(webUrl).host, baseUrl: webUrl },
  app: { baseUrl: APP, loginUrl: `${APP}/login`, handoffUrl: `${APP}/sas-login`, terms: false },
  providers: { school: { preset: 'edulog', ...CLIENT, issuer: school.issuer, ca: 'certs/ca.pem' } },
};

describe('a gateway with neither fhir nor sas', async () => {
  const gateway = await startTestGateway(relay);
  const cwd = saveConfig(gateway);

  test('logs users in, is ready, and has no gauge of CRLs', async () => {
    school.user = { sub: 'pupil-1' };
    const { url } = await new Browser().follow(`${webUrl}/login?provider=school`);
    const body = { ticket: new URL(url).searchParams.get('ticket') };
    const identity = (await gateway.api('/tickets/redeem', { method: 'POST', body })).body;
    expect(identity).toMatchObject({ provider: 'school', subject: 'pupil-1', role: null });
    expect([gateway.addresses.fhir, (await gateway.api('/readyz')).status]).toEqual(['', 200]);
    const { text } = await gateway.api('/metrics');
    expect([text.includes('database_up 1'), /crl_|fhir/.test(text)]).toEqual([true, false]);
    await gateway.reload();
  });

  test('doctor finds no failure, and says nothing of the SAS', async () => {
    const { code, stdout } = await run(['doctor', '--offline'], { cwd });
    expect([code, stdout]).toEqual([0, expect.stringContaining('providers.school')]);
    expect(stdout).not.toMatch(/fhir|ANS|slot/i);
  });

  test.each([
    ['accounts list --environment sas-prod', 'This configuration has no sas block.'],
    ['accounts import file.csv --environment sas-prod', 'This configuration has no sas block.'],
    ['sandbox', 'fhir and sas'],
    ['check', 'give --url'],
  ])('%s says what is missing', async (command, text) => {
    expect((await run(command.split(' '), { cwd })).stderr).toContain(text);
  });
});

test("it relays to a client of app.oidc, whose session can be held to the provider's ID token", async () => {
  const own = await newWebUrl();
  const provider = Object.assign(await startProvider({ webUrl: own }), { user: { sub: 'pupil-2' } });
  const gateway = await startTestGateway({
    ...relay,
    web: { listen: new URL(own).host, baseUrl: own },
    app: { oidc: { clients: [{ ...AGENDA, provider: 'school' }] } },
    providers: { school: { ...relay.providers.school, issuer: provider.issuer, holdToIdToken: true } },
  });
  const { claims } = await clientOf({ ...gateway, webUrl: own }).logIn();
  const check = async () => (await gateway.api(`/sessions/${claims.sid}`)).status;
  expect([claims.provider, await check()]).toEqual(['school', 200]);
  gateway.clock.advance(5 * MINUTE);
  expect(await check()).toBe(404);
});

const slots = { url: `${APP}/slots`, secret: `whsec_${'A'.repeat(32)}` };
const withSchool = (keys) => ({ ...relay, providers: { school: { ...relay.providers.school, ...keys } } });
const bearer = { audience: 'agenda' };
const client = { clientId: 'a', clientSecret: 's'.repeat(32), redirectUris: [APP], provider: 'school' };

test.each([
  [{ sas: undefined }, 'sas: is required with fhir'],
  [{ fhir: undefined }, 'fhir: is required with sas'],
  [{ fhir: undefined, sas: undefined }, 'fhir: is required, with sas, to join the SAS'],
  [{ ...relay, app: { ...relay.app, slots } }, 'fhir: is required with app.slots'],
  [{ ...relay, web: undefined }, 'web: is required once a login is configured'],
  [withSchool({ accounts: 'sas-prod' }), 'providers.school.accounts: needs fhir and sas'],
  [withSchool({ bearer, idTokenAlg: 'HS256' }), 'providers.school.bearer: needs an asymmetric'],
  [
    { ...withSchool({ bearer }), app: { oidc: { clients: [client] } } },
    'app.baseUrl: is required with providers',
  ],
])('a senseless combination is one fault: %#', async (overrides, fault) => {
  const { folder, document } = await prepareGateway(overrides);
  expect(() => parseConfig(document, { directory: folder, env: {} })).toThrow(`1 fault:\n  ${fault}`);
});

const modulesOf = async (overrides) => modulesOfServe(saveConfig(await prepareGateway(overrides)));

test("each listener's code and libraries load only when it is configured", async () => {
  const FHIR =
    /dist\/(doors\/fhir|domain\/slots|partners\/sas|platform\/pki\/(trust|crl)|.*\/fhir\.js)|fhir-kit/;
  const WEB =
    /dist\/(doors\/web|domain\/logins|partners\/providers)|openid-client|jose|fastify\/(cookie|formbody|rate)/;
  const [relaying, provisioning] = await Promise.all([
    modulesOf({ ...relay, web: { ...relay.web, listen: '127.0.0.1:0' } }),
    modulesOf({}),
  ]);
  const among = (modules, pattern) => modules.filter((url) => pattern.test(url));
  expect([among(relaying, FHIR), among(relaying, /bearer/), among(provisioning, WEB)]).toEqual([[], [], []]);
  expect([among(relaying, WEB), among(provisioning, FHIR)]).not.toContainEqual([]);
});
