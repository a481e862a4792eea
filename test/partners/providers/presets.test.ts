import { decodeJwt } from 'jose';
import { beforeEach, describe, expect, test } from 'vitest';
import { DEVELOPMENT_CLIENT } from '../../../src/platform/pki/development.js';
import { Browser } from '../../support/browser.js';
import { PIVOT, PRESETS, startDirectLogins } from '../../support/direct-providers.js';
import { reissueIdTokens, reissueUserinfo } from '../../support/jwt.js';
import { APP, HELENE, newRegulator, outcomeOf } from '../../support/login.js';
import { answering, CLIENT, keys, signingKey } from '../../support/provider.js';

const world = await startDirectLogins(Object.fromEntries(PRESETS.map((preset) => [preset, {}])));
const { providers, accountId } = world;
const enter = (provider, browser = undefined) => world.enter({ provider }, browser);
const changeUser = (name, changes) => (providers[name].user = { ...providers[name].usualUser, ...changes });
const requestTo = async (provider) =>
  Object.fromEntries(
    new URL((await new Browser().request(world.loginUrl({ provider }))).location).searchParams,
  );

async function expectRefusal(provider, cause, code = 'token-invalid') {
  const browser = new Browser();
  const end = await world.logIn(browser, { provider });
  expect([outcomeOf(end), await world.isIn(browser)]).toEqual([code, false]);
  expect(await world.causeOf(end)).toMatch(cause);
}

beforeEach(() => {
  world.sas.user = HELENE;
  for (const provider of Object.values(providers)) provider.user = provider.usualUser;
});

const EXPECTED = {
  psc: {
    subject: '810000000001',
    claims: {
      SubjectNameID: '810000000001',
      preferred_username: '810000000001',
      given_name: 'HELENE',
      family_name: 'MARTIN',
      otherIds: [{ origine: 'RPPS' }],
    },
  },
  franceconnect: { subject: 'pairwise-v2', claims: PIVOT },
  'franceconnect-v1': { subject: 'pairwise-v1', claims: PIVOT },
  'ci-sis': {
    subject: '810000000001',
    claims: { family_name: 'Martin', UITVersion: '1.0', SubjectRole: ['10^1.2.250.1.71.1.2.7'] },
  },
  edulog: {
    subject: 'tech-id',
    claims: { givenName: 'Léa', sn: 'Muster', mail: '', EdulogPersonRole: ['teacher', 'principal'] },
  },
  oidc: { subject: 'pupil-1', claims: { GARPersonIdentifiant: 'gpid-1', idEnt: 'ent-1' } },
};

describe.each(PRESETS)('%s', (name) => {
  test('a login gives the subject and the listed claims, and never the role', async () => {
    const { identity } = await world.enter({
      provider: name,
      origin: 'sas',
      return_to: '/agenda?origin=sas',
    });
    expect({ subject: identity.subject, claims: identity.claims }).toEqual(EXPECTED[name]);
    expect(identity).toMatchObject({
      provider: name,
      role: null,
      ...(name === 'psc' ? { accountId, method: 'psc' } : { accountId: null, method: null, email: null }),
    });
  });

  test('a logout ends the session, at the provider too if its specification asks', async () => {
    const { browser } = await enter(name);
    const end = await browser.follow(`${world.webUrl}/logout`, { form: {} });
    expect(await world.isIn(browser)).toBe(false);
    if (!/psc|franceconnect/.test(name)) return expect(end.url).toBe(`${APP}/login`);

    const { id_token_hint: hint, state, ...rest } = Object.fromEntries(new URL(end.url).searchParams);
    expect([decodeJwt(hint).iss, rest]).toEqual([
      providers[name].issuer,
      { post_logout_redirect_uri: `${APP}/login` },
    ]);
    const ended = [];
    providers[name].provider.once('end_session.success', ({ oidc }) => ended.push(oidc.session.accountId));
    expect((await browser.submit(end, { logout: 'yes' })).url).toBe(`${APP}/login?state=${state}`);
    expect(ended).toEqual([providers[name].user.sub]);
  });
});

describe('psc', () => {
  const { psc } = providers;

  test('it asks for scope_all and eidas1', async () => {
    expect(await requestTo('psc')).toMatchObject({ scope: 'openid scope_all', acr_values: 'eidas1' });
  });

  test.each(['eidas2', 'eidas3'])('a higher level is accepted: %s', async (acr) => {
    changeUser('psc', { acr });
    expect((await enter('psc')).identity.accountId).toBe(accountId);
  });

  test.each([[undefined], ['0'], ['eidas0'], [['eidas1']], [['eidas2']]])(
    'another acr is refused: %j',
    async (acr) => {
      reissueIdTokens(psc, { acr });
      psc.alter('userinfo', ({ body }) => (body.acr = 'eidas1'));
      await expectRefusal('psc', /acr is .*, not eidas1/);
    },
  );

  test('userinfo is read with the access token in a header, and the client certificate', async () => {
    let seen;
    psc.intercept('userinfo', ({ url, headers, socket }) => {
      seen = [
        url.includes('?'),
        headers.authorization,
        socket.authorized,
        socket.getPeerCertificate().subject.CN,
      ];
    });
    await enter('psc');
    expect(seen).toEqual([false, expect.stringMatching(/^Bearer \S+$/), true, DEVELOPMENT_CLIENT.cn]);
  });

  test("another subject's userinfo is refused", async () => {
    psc.alter('userinfo', ({ body }) => (body.sub = 'someone-else'));
    await expectRefusal('psc', /userinfo's sub/);
  });

  test('a login with no SubjectNameID in userinfo is refused', async () => {
    reissueIdTokens(psc, { SubjectNameID: '810000000001' });
    changeUser('psc', { SubjectNameID: undefined });
    await expectRefusal('psc', /no SubjectNameID/);
  });

  test('a userinfo endpoint that fails refuses the login', async () => {
    psc.intercept('userinfo', answering(502));
    await expectRefusal('psc', /502/, 'provider-error');
  });

  test('one person has one account, with the role only through the SAS', async () => {
    const { browser, identity: first } = await world.enter();
    const { identity: second } = await enter('psc', browser);
    expect([first.accountId, first.role, second.accountId, second.role]).toEqual([
      accountId,
      'sas-regulator',
      accountId,
      null,
    ]);
    expect(await world.endOf(first)).toBe('replaced');
    expect(decodeJwt((await world.auth(browser)).headers['x-sas-identity']).role).toBeNull();
    expect((await world.events('login.succeeded')).at(-1).data).toMatchObject({
      person: '810000000001',
      role: null,
    });
  });

  test('it links by national id, and never by email or technical id', async () => {
    const { email, update } = await newRegulator(world);
    await update({ technical: '899999999999' });
    changeUser('psc', { SubjectNameID: '899999999999', email, preferred_username: email });
    expect((await enter('psc')).identity).toMatchObject({
      accountId: null,
      email: null,
      givenName: 'HELENE',
    });
  });

  test('a withdrawal ends a linked session, and the next login has no account', async () => {
    const { national, update } = await newRegulator(world);
    changeUser('psc', { SubjectNameID: national });
    const { browser } = await enter('psc');
    await update({ active: false });
    expect(await world.isIn(browser)).toBe(false);
    expect((await enter('psc')).identity.accountId).toBeNull();
  });
});

describe('franceconnect', () => {
  const provider = providers.franceconnect;

  test('it sends the parameters that version 2 declares, and no other', async () => {
    expect(await requestTo('franceconnect')).toEqual({
      client_id: 'editor',
      response_type: 'code',
      scope: 'openid given_name family_name gender birthdate birthplace birthcountry',
      redirect_uri: `${world.webUrl}/callback`,
      acr_values: 'eidas1',
      prompt: 'login consent',
      state: expect.stringMatching(/^[a-z\d]{64}$/),
      nonce: expect.stringMatching(/^[a-z\d]{64}$/),
    });
  });

  test('a higher level than was asked for is good, and an unknown one is not', async () => {
    changeUser('franceconnect', { acr: 'eidas3' });
    await enter('franceconnect');
    reissueIdTokens(provider, { acr: 'eidas0' }, { alg: 'ES256' });
    await expectRefusal('franceconnect', /acr/);
  });

  test.each([
    ['another key', {}, { key: { ...signingKey('ec'), kid: keys[1].kid } }, /signature/],
    ['no signature', {}, { alg: 'none' }, /"alg"/],
    ['another algorithm', {}, { alg: 'RS256' }, /"alg"/],
    ['another sub', { sub: 'someone-else' }, {}, /userinfo's sub/],
    ['another audience', { aud: 'another' }, {}, /"aud"/],
    ['another issuer', { iss: `${provider.issuer}/userinfo` }, {}, /"iss"/],
  ])('signed userinfo is refused with %s', async (_name, changes, signing, cause) => {
    reissueUserinfo(provider, changes, { alg: 'ES256', ...signing });
    await expectRefusal('franceconnect', cause);
  });
});

test.each(['franceconnect', 'ci-sis'])('%s refuses plain userinfo, and an HMAC', async (name) => {
  providers[name].intercept('userinfo', answering(200, { sub: providers[name].user.sub }));
  await expectRefusal(name, /not signed/);
  reissueIdTokens(providers[name], {}, { alg: 'HS256', key: CLIENT.clientSecret });
  await expectRefusal(name, /"alg"/);
});

test('franceconnect-v1 reads userinfo with schema=openid, and verifies the HMAC', async () => {
  const provider = providers['franceconnect-v1'];
  await enter('franceconnect-v1');
  expect(provider.requests.at(-1)).toBe('/api/v1/userinfo?schema=openid');
  reissueIdTokens(provider, {}, { alg: 'HS256', key: 'another secret, also of 32 characters or more' });
  await expectRefusal('franceconnect-v1', /signature/);
});

describe('ci-sis', () => {
  const provider = providers['ci-sis'];

  test('a jti is required, and good once', async () => {
    changeUser('ci-sis', { jti: undefined });
    await expectRefusal('ci-sis', /no jti/);
    changeUser('ci-sis', { jti: 'the-same' });
    await enter('ci-sis');
    await expectRefusal('ci-sis', /jti was already used/);
  });

  test('userinfo may name its own endpoint as its issuer, and nothing else', async () => {
    reissueUserinfo(provider, { iss: `${provider.issuer}/userinfo` }, { alg: 'RS512' });
    await enter('ci-sis');
    reissueUserinfo(provider, { iss: `${provider.issuer}/other` }, { alg: 'RS512' });
    await expectRefusal('ci-sis', /"iss"/);
  });
});

test.each([undefined, '', ' ', [], ['']].map((value) => [value]))(
  'edulog refuses a required claim of %j',
  async (value) => {
    changeUser('edulog', { EdulogPersonRole: value });
    await expectRefusal('edulog', /absent or empty: EdulogPersonRole/);
    expect(providers.edulog.count('userinfo')).toBe(0);
  },
);

test("oidc takes no role or account from a provider that copies the SAS's claims", async () => {
  const copied = {
    preferred_username: HELENE.preferred_username,
    idp_connect: 'psc',
    role: 'sas-regulator',
    accountId,
  };
  reissueIdTokens(providers.oidc, copied);
  providers.oidc.alter('userinfo', ({ body }) => Object.assign(body, copied));
  expect((await enter('oidc')).identity).toMatchObject({ role: null, accountId: null, method: null });
});

test('a session loses its worth when its name passes from the SAS to another provider', async () => {
  const { browser } = await world.enter();
  const { sas, providers: blocks } = world.document;
  const renamed = await world.replica({
    sas: { 'sas-integration': undefined, 'sas-other': sas['sas-integration'] },
    providers: { psc: undefined, 'sas-integration': { ...blocks.psc, accounts: 'sas-other' } },
  });
  expect([await world.isIn(browser), await renamed.isIn(browser)]).toEqual([true, false]);
});
