// The relay. Each client is openid-client, set up as its specification describes.
import { decodeJwt, decodeProtectedHeader, jwtVerify } from 'jose';
import * as oidc from 'openid-client';
import { beforeEach, describe, expect, test } from 'vitest';
import { MINUTE } from '../../../src/platform/clock.js';
import { Browser } from '../../support/browser.js';
import { startDirectLogins } from '../../support/direct-providers.js';
import { APP } from '../../support/login.js';
import { AGENDA, answerOf, clientOf, logoutReceiver, OIDC_ALONE } from '../../support/oidc.js';

const CITIZEN = {
  sub: 'citizen-1',
  acr: 'eidas2',
  uid: ['gpid-1'],
  role: 'sas-regulator',
  nationalId: '810000000001',
  prenoms: 'Angela Claire',
  family_name: 'DUBOIS',
  sexe: 'F',
  birthdate: '1962-08-24',
  birthcountry: 99100,
  birthplace: '2A004',
  email: 'angela@home.example',
  phone: '',
};
const receiver = await logoutReceiver();
const relay = (clientId, settings = {}) => ({ ...AGENDA, clientId, provider: 'directory', ...settings });
const CLIENTS = {
  plain: relay('plain', { claims: { login: 'uid', tenant: { value: 7 } }, requiredClaims: ['login'] }),
  gar: relay('gar', {
    profile: 'gar',
    claims: { idEnt: { value: 'ENT1' }, GARPersonIdentifiant: 'uid' },
    backchannelLogoutUri: receiver.url,
  }),
  fc: relay('fc', {
    profile: 'franceconnect',
    claims: { given_name: 'prenoms', gender: { from: 'sexe', values: { M: 'male', F: 'female' } } },
  }),
  dmp: relay('dmp', { profile: 'ci-sis', provider: ['psc', 'sas-integration', 'directory'] }),
};
const world = await startDirectLogins(
  {
    directory: {
      preset: 'oidc',
      provider: { configuration: { conformIdTokenClaims: false, claims: { openid: Object.keys(CITIZEN) } } },
    },
    psc: {
      accounts: undefined,
      provider: { configuration: { claims: { openid: ['sub', 'SubjectRole', 'Secteur_Activite'] } } },
    },
  },
  { app: { ...OIDC_ALONE, oidc: { clients: Object.values(CLIENTS) } } },
);
const { directory, psc } = world.providers;
beforeEach(() => void (directory.user = CITIZEN));

const discover = ({ clientId, clientSecret }, authentication, metadata = {}) =>
  oidc.discovery(new URL(`${world.webUrl}/oidc`), clientId, metadata, authentication(clientSecret), {
    execute: [oidc.allowInsecureRequests],
  });

/** The code flow with no PKCE, which none of the three specifications has. */
async function logIn(config, parameters = {}) {
  const [browser, state, nonce] = [new Browser(), oidc.randomState(), oidc.randomNonce()];
  const request = { redirect_uri: AGENDA.redirectUris[0], scope: 'openid', state, nonce, ...parameters };
  const { url } = await browser.follow(oidc.buildAuthorizationUrl(config, request).href);
  const tokens = await oidc.authorizationCodeGrant(config, new URL(url), {
    expectedState: state,
    expectedNonce: nonce,
  });
  const claims = tokens.claims();
  return {
    browser,
    tokens,
    claims,
    userinfo: await oidc.fetchUserInfo(config, tokens.access_token, claims.sub),
  };
}

async function refusalFor(client, parameters = {}) {
  const sessions = () => world.store.read((db) => db.session.count());
  const before = await sessions();
  const end = await clientOf(world, client).authorize(parameters);
  expect(answerOf(end)).toMatchObject({ error: 'access_denied', sas_error: 'claim-missing' });
  expect(await sessions()).toBeLessThanOrEqual(before);
  return world.causeOf(end);
}

test("a plain client gets the identity and its mapping, and never a provider's role or email", async () => {
  const { claims } = await clientOf(world, CLIENTS.plain).logIn();
  expect(claims).toMatchObject({
    sub: 'directory:citizen-1',
    provider: 'directory',
    login: ['gpid-1'],
    tenant: 7,
  });
  for (const name of ['role', 'email', 'accountId', 'birthdate']) expect(claims).not.toHaveProperty(name);
  directory.user = { ...CITIZEN, uid: [] };
  expect(await refusalFor(CLIENTS.plain)).toContain(': login.');
});

describe('gar', () => {
  test('with Basic and no PKCE, userinfo has the two identifiers and nothing else; logout goes both ways', async () => {
    const config = await discover(CLIENTS.gar, oidc.ClientSecretBasic);
    oidc.enableNonRepudiationChecks(config);
    const metadata = config.serverMetadata();
    expect(metadata.claims_supported).toEqual(expect.arrayContaining(['idEnt', 'GARPersonIdentifiant']));
    expect(metadata.token_endpoint_auth_methods_supported[0]).toBe('client_secret_basic');

    const { browser, tokens, claims, userinfo } = await logIn(config, {
      scope: 'openid idEnt GARPersonIdentifiant',
    });
    expect(userinfo).toEqual({ sub: claims.sub, idEnt: 'ENT1', GARPersonIdentifiant: 'gpid-1' });
    expect(JSON.stringify(claims)).not.toMatch(/citizen|DUBOIS/);

    const logout = { id_token_hint: tokens.id_token, post_logout_redirect_uri: `${APP}/bye` };
    expect((await browser.follow(oidc.buildEndSessionUrl(config, logout).href)).url).toBe(`${APP}/bye`);
    await expect
      .poll(() => receiver.tokens.map((token) => decodeJwt(token).sid), { timeout: 15_000 })
      .toEqual([claims.sid]);
  });

  test.each([[undefined], [' '], [['one', 'two']], [{ id: 1 }]])(
    'an identifier of %j refuses the login',
    async (uid) => {
      directory.user = { ...CITIZEN, uid };
      expect(await refusalFor(CLIENTS.gar)).toContain(': GARPersonIdentifiant.');
    },
  );
});

describe('ci-sis', () => {
  const signed = { id_token_signed_response_alg: 'RS512', userinfo_signed_response_alg: 'RS512' };

  test('both tokens are signed with RS512, sub is the national id, and a claim in another format is left out', async () => {
    const config = await discover(CLIENTS.dmp, oidc.ClientSecretBasic, signed);
    oidc.enableNonRepudiationChecks(config);
    psc.user = { ...psc.usualUser, SubjectRole: '10^1.2.250.1.71.1.2.7', Secteur_Activite: 'libéral' };
    const [{ tokens, claims, userinfo }, second] = [await logIn(config), await logIn(config)];
    expect(decodeProtectedHeader(tokens.id_token).alg).toBe('RS512');
    expect(claims).toMatchObject({ sub: '810000000001', aud: ['dmp'], jti: expect.any(String) });
    expect(second.claims.jti).not.toBe(claims.jti);
    expect(userinfo).toMatchObject({
      aud: ['dmp'],
      UITVersion: '1.0',
      family_name: 'MARTIN',
      SubjectRole: ['10^1.2.250.1.71.1.2.7'],
    });
    expect(userinfo).not.toHaveProperty('Secteur_Activite');
    expect(claims).not.toHaveProperty('acr');
    const { headers } = await clientOf(world).userinfo(tokens.access_token);
    expect(headers['content-type']).toMatch('application/jwt');

    const [{ nationalId }] = await world.accounts();
    expect((await logIn(config, { origin: 'sas-integration' })).claims.sub).toBe(nationalId);
  });

  test('of several providers, one that only says it has a national id is refused', async () => {
    expect(await refusalFor(CLIENTS.dmp, { origin: 'directory' })).toContain(': sub.');
  });
});

describe('franceconnect', () => {
  const client = clientOf(world, CLIENTS.fc);
  const hmac = () => discover(CLIENTS.fc, oidc.ClientSecretPost, { id_token_signed_response_alg: 'HS256' });

  test('the secret signs the ID token, which has the eIDAS level, and userinfo is the pivot identity', async () => {
    const scope = 'openid given_name family_name gender birthdate birthplace birthcountry email';
    const { tokens, claims, userinfo } = await logIn(await hmac(), { scope, acr_values: 'eidas1' });
    const { payload } = await jwtVerify(tokens.id_token, Buffer.from(AGENDA.clientSecret), {
      algorithms: ['HS256'],
    });
    expect(payload).toMatchObject({ acr: 'eidas2', sub: expect.stringMatching(/^[\da-f]{64}$/) });
    expect(userinfo).toEqual({
      sub: claims.sub,
      given_name: 'Angela Claire',
      family_name: 'DUBOIS',
      gender: 'female',
      birthdate: '1962-08-24',
      birthcountry: '99100',
      birthplace: '2A004',
      email: 'angela@home.example',
    });
    const headers = { authorization: `Bearer ${tokens.access_token}` };
    expect((await client.call('/userinfo?schema=openid', { headers })).body).toEqual(userinfo);
    expect(directory.requests.findLast((url) => url.includes('client_id='))).toContain('max_age=120');
  });

  test('someone born abroad has an empty birthplace, and keeps their sub', async () => {
    const before = await logIn(await hmac());
    directory.user = { ...CITIZEN, birthcountry: '99134', birthplace: undefined };
    expect((await logIn(await hmac())).userinfo).toMatchObject({ sub: before.claims.sub, birthplace: '' });
  });

  test.each([
    ['given_name', { prenoms: undefined }],
    ['gender', { sexe: 'X' }],
    ['gender', { sexe: 'constructor' }],
    ['birthdate', { birthdate: '24/08/1962' }],
    ['birthdate', { birthdate: '1962-02-30' }],
    ['birthcountry', { birthcountry: 'FR' }],
    ['birthplace', { birthplace: '' }],
    ['birthplace', { birthplace: 'Ajaccio' }],
    ['email', { email: undefined }],
    ['acr', { acr: undefined }],
  ])('without a good %s (%j), the login is refused and the claim is named', async (name, change) => {
    directory.user = { ...CITIZEN, ...change };
    expect(await refusalFor(CLIENTS.fc)).toContain(`: ${name}.`);
  });

  test('a level below the one asked for, and a request with no state or nonce, are refused', async () => {
    expect(await refusalFor(CLIENTS.fc, { acr_values: 'eidas3' })).toContain('acr is below');
    for (const name of ['state', 'nonce']) {
      expect(answerOf(await client.authorize({ [name]: undefined })).error).toBe('invalid_request');
    }
  });

  test('after twenty wrong secrets, the right one is turned away too, and other clients are not', async () => {
    const replica = await world.replica();
    const [own, other] = [clientOf(replica, CLIENTS.fc), clientOf(replica, CLIENTS.plain)];
    for (let guess = 0; guess < 20; guess++)
      expect((await own.trade('x', {}, `fc:${guess}`)).status).toBe(401);
    expect((await own.trade('x', {}, 'fc:wrong')).status).toBe(429);
    expect((await own.trade(await own.code())).status).toBe(429);
    expect((await other.trade(await other.code())).status).toBe(200);
  });

  test('the session lasts two minutes', async () => {
    const { tokens, claims } = await logIn(await hmac());
    expect(tokens.expires_in).toBeLessThanOrEqual(120);
    world.clock.advance(2 * MINUTE);
    expect((await client.userinfo(tokens.access_token)).status).toBe(401);
    expect((await world.api(`/sessions/${claims.sid}`)).status).toBe(404);
  });
});
