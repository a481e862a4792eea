import { describe, expect, test } from 'vitest';
import { Browser } from '../../support/browser.js';
import { nowInSeconds, publicKeyOf, reissueIdTokens } from '../../support/jwt.js';
import { outcomeOf, startLogins } from '../../support/login.js';
import { CLIENT, keys, signingKey } from '../../support/provider.js';

const OTHER_SECRET = 'another secret, also of 32 characters or more';
const signedWith = (alg, login = {}) =>
  startLogins({
    login: { idTokenAlg: alg, ...login },
    provider: { client: { id_token_signed_response_alg: alg } },
  });

async function expectRefusal(world, cause) {
  const browser = new Browser();
  const end = await world.logIn(browser);
  expect(outcomeOf(end)).toBe('token-invalid');
  expect(await world.causeOf(end)).toMatch(cause);
  expect(await world.isIn(browser)).toBe(false);
}

const worlds = {
  RS256: await startLogins(),
  ES256: await signedWith('ES256'),
  HS256: await signedWith('HS256'),
};
const wrongKeys = {
  RS256: { ...signingKey('rsa'), kid: keys[0].kid },
  ES256: { ...signingKey('ec'), kid: keys[1].kid },
  HS256: OTHER_SECRET,
};

describe.each(['RS256', 'ES256', 'HS256'])('with %s', (alg) => {
  const world = worlds[alg];

  test("the provider's own ID token is accepted", async () => {
    expect(outcomeOf(await world.logIn())).toBe('in');
  });

  test('an ID token signed with another key is refused', async () => {
    reissueIdTokens(world.sas, {}, { alg, key: wrongKeys[alg] });
    await expectRefusal(world, /signature verification failed/);
  });

  test.each([
    { alg: 'none' },
    { alg: 'RS512' },
    alg === 'ES256' ? { alg: 'RS256' } : { alg: 'ES256' },
    { alg: alg === 'HS256' ? 'HS512' : 'HS256', key: CLIENT.clientSecret },
  ])('a well-signed token with another algorithm is refused: $alg', async (signing) => {
    reissueIdTokens(world.sas, {}, signing);
    await expectRefusal(world, /"alg"/);
  });
});

describe('the ID token', () => {
  const world = worlds.RS256;

  test("an HMAC made with the provider's public key is refused", async () => {
    const key = publicKeyOf(keys[0]).export({ type: 'spki', format: 'pem' });
    reissueIdTokens(world.sas, {}, { alg: 'HS256', key });
    await expectRefusal(world, /"alg"/);
  });

  test.each([
    ['another issuer', () => ({ iss: 'https://localhost/realms/other' }), /"iss"/],
    ['the issuer and a slash', () => ({ iss: `${world.sas.issuer}/` }), /"iss"/],
    ['no issuer', () => ({ iss: undefined }), /"iss"/],
    ['another audience', () => ({ aud: 'another-editor' }), /"aud"/],
    ['no audience', () => ({ aud: undefined }), /"aud"/],
    ['two audiences and no azp', () => ({ aud: ['editor', 'another-editor'] }), /"aud"/],
    ["another client's azp", () => ({ azp: 'another-editor' }), /azp/],
    ['another nonce', () => ({ nonce: 'f'.repeat(64) }), /"nonce"/],
    ['no nonce', () => ({ nonce: undefined }), /"nonce"/],
    ['exp in the past', (now) => ({ exp: now - 31 }), /"exp"/],
    ['no exp', () => ({ exp: undefined }), /"exp"/],
    ['nbf in the future', (now) => ({ nbf: now + 120 }), /"nbf"/],
    ['iat in the future', (now) => ({ iat: now + 120 }), /iat is \d+ s in the future/],
    ['iat long past', (now) => ({ iat: now - 601 }), /iat is \d+ s in the past/],
    ['no iat', () => ({ iat: undefined }), /"iat"/],
    ['no sub', () => ({ sub: undefined }), /"sub"/],
    ['an empty sub', () => ({ sub: '' }), /sub is empty/],
    ['a sub that no database keeps', () => ({ sub: 'a\0b' }), /sub is empty, too long or not text/],
    ['no email', () => ({ preferred_username: undefined }), /preferred_username/],
    ['a list for an email', () => ({ preferred_username: ['a@samu.example'] }), /preferred_username/],
  ])('a wrong claim is refused: %s', async (_name, changes, cause) => {
    reissueIdTokens(world.sas, changes(nowInSeconds()));
    await expectRefusal(world, cause);
  });

  test.each([
    ["the specification's example", () => ({ auth_time: 0, typ: 'ID', azp: 'editor', acr: '1', sid: 'a1' })],
    ['two audiences with our azp', () => ({ aud: ['account', 'editor'], azp: 'editor' })],
    ["a provider's clock that is 20 s ahead", (now) => ({ iat: now + 20, nbf: now + 20 })],
    ['exp just past', (now) => ({ exp: now - 1 })],
  ])('an everyday variant is accepted: %s', async (_name, changes) => {
    reissueIdTokens(world.sas, changes(nowInSeconds()));
    expect(outcomeOf(await world.logIn())).toBe('in');
  });

  test.each([
    [undefined, /id_token/],
    ['not a token', /Invalid JWT/],
  ])('an answer whose id_token is %s is refused', async (idToken, cause) => {
    world.sas.alter('token', ({ body }) => (body.id_token = idToken));
    await expectRefusal(world, cause);
  });
});

test('idTokenSecret takes the place of the client secret as the HS256 key', async () => {
  const world = await signedWith('HS256', { idTokenSecret: OTHER_SECRET });
  await expectRefusal(world, /signature verification failed/);
  reissueIdTokens(world.sas, {}, { alg: 'HS256', key: OTHER_SECRET });
  expect(outcomeOf(await world.logIn())).toBe('in');
});

test('idTokenSignature: tls warns at start, takes any HS256 key, and checks all the rest', async () => {
  const warnings = ({ logs }) => logs.filter((line) => /"warn".*idTokenSignature is tls/.test(line));
  const world = await signedWith('HS256', { idTokenSignature: 'tls' });
  expect([warnings(world).length, warnings(worlds.HS256).length]).toEqual([1, 0]);

  const realmKey = { alg: 'HS256', key: OTHER_SECRET };
  reissueIdTokens(world.sas, {}, realmKey);
  expect(outcomeOf(await world.logIn())).toBe('in');
  reissueIdTokens(world.sas, {}, { alg: 'none' });
  await expectRefusal(world, /"alg"/);
  for (const claim of ['iss', 'aud', 'azp', 'nonce', 'exp', 'iat']) {
    reissueIdTokens(world.sas, { [claim]: /exp|iat/.test(claim) ? 1 : 'other' }, realmKey);
    await expectRefusal(world, new RegExp(claim));
  }
});
