import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CompactEncrypt, decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { providersOf } from '../../../src/platform/config/providers.js';
import { checkProvider } from '../../../src/tools/doctor/providers.js';
import { Browser } from '../../support/browser.js';
import { PIVOT, startDirectLogins } from '../../support/direct-providers.js';
import { keySet, logoutToken, publicKeyOf, reissueIdTokens, sign } from '../../support/jwt.js';
import { outcomeOf } from '../../support/login.js';
import { CLIENT, signingKey } from '../../support/provider.js';
import { scratchFolder } from '../../support/scratch.js';

const folder = scratchFolder();
function save(name, key) {
  writeFileSync(join(folder, name), key.export({ type: 'pkcs8', format: 'pem' }));
  return join(folder, name);
}
const [rsa, ec, other] = [signingKey('rsa'), signingKey('ec'), signingKey('ec')];
const fileOf = (jwk) => save(jwk.kid, createPrivateKey({ key: jwk, format: 'jwk' }));

/** FranceConnect+ signs, then encrypts, both tokens. */
const encrypting = (alg, jwk, decryptionKey) => ({
  preset: 'franceconnect',
  decryptionKey,
  provider: {
    configuration: { features: { encryption: { enabled: true } } },
    client: {
      jwks: keySet(jwk),
      id_token_encrypted_response_alg: alg,
      id_token_encrypted_response_enc: 'A256GCM',
      userinfo_encrypted_response_alg: alg,
      userinfo_encrypted_response_enc: 'A256GCM',
    },
  },
});
const hmac = (alg) => ({
  preset: 'edulog',
  idTokenAlg: alg,
  provider: {
    client: { id_token_signed_response_alg: alg },
    configuration: { enabledJWA: { idTokenSigningAlgValues: [alg] } },
  },
});
const world = await startDirectLogins({
  oaep: encrypting('RSA-OAEP', rsa, fileOf(rsa)),
  oaep256: encrypting('RSA-OAEP-256', rsa, { key: fileOf(rsa), alg: 'RSA-OAEP-256' }),
  ecdh: encrypting('ECDH-ES', ec, { key: fileOf(ec), kid: ec.kid }),
  keyless: encrypting('ECDH-ES', ec, undefined),
  'wrong-key': encrypting('ECDH-ES', ec, fileOf(other)),
  'wrong-alg': encrypting('RSA-OAEP', rsa, { key: fileOf(rsa), alg: 'RSA-OAEP-256' }),
  clear: { preset: 'franceconnect', decryptionKey: fileOf(ec) },
  hs384: hmac('HS384'),
  hs512: hmac('HS512'),
  edulog: {},
  'ci-sis': {},
});
const { providers } = world;

async function refusal(provider) {
  const end = await world.logIn(new Browser(), { provider });
  expect(outcomeOf(end)).toBe('token-invalid');
  return world.causeOf(end);
}
const encrypt = (text) =>
  new CompactEncrypt(Buffer.from(text))
    .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
    .encrypt(publicKeyOf(ec));

describe('encryption', () => {
  test.each(['oaep', 'oaep256', 'ecdh'])('%s logs in, and out with the signed token', async (provider) => {
    const { browser, identity } = await world.enter({ provider });
    expect(identity.claims).toEqual(PIVOT);
    const end = await browser.follow(`${world.webUrl}/logout`, { form: {} });
    expect(decodeJwt(new URL(end.url).searchParams.get('id_token_hint')).sub).toBe('pairwise-v2');
    expect(end.status).toBe(200);
  });

  test.each([
    ['keyless', /encrypted with ECDH-ES. Set providers.keyless.decryptionKey/],
    ['wrong-key', /providers.wrong-key.decryptionKey does not open it/],
    ['wrong-alg', /encrypted with RSA-OAEP, .* not allowed/],
    ['clear', /ID token is not encrypted/],
  ])('%s is refused, with the key to change', async (provider, cause) => {
    expect(await refusal(provider)).toMatch(cause);
  });

  test('what is inside must still be signed by the provider, and userinfo must be encrypted too', async () => {
    const claims = { sub: 'pairwise-v2', iss: providers.ecdh.issuer, aud: CLIENT.clientId };
    for (const [body, cause] of [
      [await encrypt(JSON.stringify(claims)), /not signed/],
      [await encrypt(await sign(claims, { alg: 'none' })), /"alg" is none/],
      [await encrypt(await sign(claims, { alg: 'ES256', key: other })), /no applicable key/],
      [await sign(claims, { alg: 'ES256' }), /userinfo is not encrypted/],
    ]) {
      providers.ecdh.alter('userinfo', (ctx) => (ctx.body = body));
      expect(await refusal('ecdh')).toMatch(cause);
    }
  });

  test('an encrypted logout token ends the session', async () => {
    const { browser } = await world.enter({ provider: 'ecdh' });
    const post = async (signing) => {
      const token = await logoutToken({ iss: providers.ecdh.issuer, sub: 'pairwise-v2' }, signing);
      const form = { logout_token: await encrypt(token) };
      const { status } = await new Browser().request(`${world.webUrl}/backchannel-logout`, { form });
      return [status, await world.isIn(browser)];
    };
    expect(await post({ alg: 'ES256', key: other })).toEqual([400, true]);
    expect(await post({ alg: 'ES256' })).toEqual([200, false]);
  });

  test('a key that cannot decrypt stops the start', async () => {
    const short = save('short', generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey);
    for (const decryptionKey of [short, { key: fileOf(ec), alg: 'RSA-OAEP' }]) {
      await expect(world.replica({ providers: { keyless: { decryptionKey } } })).rejects.toThrow(
        'providers.keyless.decryptionKey is not a key for RSA-OAEP',
      );
    }
  });

  test('doctor gives the public key set, and nothing private', async () => {
    const settings = providersOf(world.config).find(({ name }) => name === 'ecdh');
    const [{ text }] = await checkProvider(settings, Date.now(), true);
    expect(JSON.parse(text.slice(text.indexOf('{')))).toEqual({
      keys: [{ ...keySet(ec).keys[0], use: 'enc' }],
    });
  });
});

describe('the algorithm', () => {
  test.each(['HS384', 'HS512'])('%s is verified with the client secret', async (alg) => {
    const provider = alg.toLowerCase();
    await world.enter({ provider });
    reissueIdTokens(providers[provider], {}, { alg, key: 'another secret'.repeat(5) });
    expect(await refusal(provider)).toMatch(/signature/);
  });

  test.each([
    ['edulog', { alg: 'ES256' }, /is ES256, not RS256.* set providers.edulog.idTokenAlg: ES256/],
    ['edulog', { alg: 'HS512', key: CLIENT.clientSecret }, /is HS512, not RS256.*idTokenAlg: HS512/],
    ['edulog', { alg: 'none' }, /is none, not RS256.*cannot be that/],
    ['ci-sis', { alg: 'HS512', key: CLIENT.clientSecret }, /is HS512, not RS512.*cannot be that/],
  ])('another one is named, beside the one expected: %s %j', async (provider, signing, cause) => {
    reissueIdTokens(providers[provider], {}, signing);
    expect(await refusal(provider)).toMatch(cause);
  });
});
