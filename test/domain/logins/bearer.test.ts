import { decodeJwt } from 'jose';
import { beforeEach, describe, expect, test } from 'vitest';
import { createIdentityVerifier } from '../../../src/client/index.js';
import { SECOND } from '../../../src/platform/clock.js';
import { AUDIENCE, tokensFrom, withBearer } from '../../support/access-tokens.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { startDirectLogins } from '../../support/direct-providers.js';
import { sign } from '../../support/jwt.js';
import { APP, newRegulator } from '../../support/login.js';
import { answering, CLIENT, keys, signingKey } from '../../support/provider.js';

describe.each(databases)('on %s', async (database) => {
  let claims;
  beforeEach(() => {
    claims = { SubjectNameID: '810000000001', acr: 'eidas1', given_name: 'HELENE', role: 'sas-regulator' };
  });
  const world = await startDirectLogins(
    { psc: { ...withBearer(() => claims), breakTheGlass: true }, edulog: {} },
    { database },
  );
  const { psc, edulog } = world.providers;
  const verify = createIdentityVerifier({ issuer: world.webUrl, audience: APP });
  const newToken = async (resource?) => (await tokensFrom(psc, world.webUrl, resource)).access_token;
  /** A token like the provider's, marked as Keycloak marks its own. */
  const changed = async (changes, signing?) =>
    sign({ ...decodeJwt(await newToken()), typ: 'Bearer', ...changes }, signing);
  const ask = (token, gateway = world, headers = {}) =>
    gateway.auth(new Browser(), { headers: { authorization: `Bearer ${token}`, ...headers } });
  const identityFor = async (token) => verify((await ask(token)).headers['x-sas-identity']);

  /** The event that the refusal's challenge refers to. */
  async function refusalOf(token, gateway = world) {
    const { status, headers } = await ask(token, gateway, { accept: 'text/html' });
    expect([status, headers['x-sas-identity'], headers['x-sas-login']]).toEqual([401, undefined, undefined]);
    const [, id] = /^Bearer error="invalid_token".*Reference (\w+)"$/.exec(headers['www-authenticate']);
    const { data } = (await world.events('bearer.refused')).find(({ reference }) => reference === id);
    return `${data.code}: ${data.reason}`;
  }

  test('an access token gives the linked identity, with no role and no session', async () => {
    const token = await newToken();
    expect(await identityFor(token)).toMatchObject({
      accountId: world.accountId,
      provider: 'psc',
      subject: '810000000001',
      role: null,
      sessionId: '',
      bearer: true,
    });
    expect((await identityFor(token)).claims).toEqual({
      SubjectNameID: '810000000001',
      given_name: 'HELENE',
    });
    expect(await world.store.read((db) => db.session.count())).toBe(0);
    expect(world.logs.join()).not.toMatch(/810000000001|eyJ/);
  });

  test("someone with no account is let in unlinked, by Keycloak's kind of token too", async () => {
    const identity = await identityFor(await changed({ SubjectNameID: '819999999999' }));
    expect(identity).toMatchObject({ accountId: null, role: null, givenName: 'HELENE' });
  });

  test.each([
    ['another audience', () => newToken('urn:editor:other'), '"aud"'],
    ['an opaque token', () => 'abcdef', 'not a signed JWT'],
    ['a provider without bearer', () => changed({ iss: edulog.issuer }), 'iss is not'],
    ["the SAS's issuer", () => changed({ iss: world.sas.issuer }), 'iss is not'],
    ['another key', () => changed({}, { key: { ...signingKey(), kid: keys[0].kid } }), 'signature'],
    ['no signature', () => changed({}, { alg: 'none' }), '"alg" is none'],
    ['the client secret as key', () => changed({}, { alg: 'HS256', key: CLIENT.clientSecret }), 'is HS256'],
    ['no exp', () => changed({ exp: undefined }), 'no exp'],
    ['a later nbf', () => changed({ nbf: 2 ** 32 }), '"nbf"'],
    ["Keycloak's ID token", () => changed({ typ: 'ID' }), 'not an access token'],
    ['a token bound to a key', () => changed({ cnf: { jkt: 'x' } }), 'cnf'],
    ["a client's own token", () => changed({ sub: CLIENT.clientId }), 'names no user'],
    ['too low a level', () => changed({ acr: '0' }), 'access token\'s acr is "0"'],
    ['no national id', () => changed({ SubjectNameID: undefined }), 'no SubjectNameID'],
  ])('%s is refused', async (_name, token, cause) => {
    expect(await refusalOf(await token())).toContain(cause);
  });

  test('an ID token is refused, even where the audience is the client id', async () => {
    const other = await world.replica({ providers: { psc: { bearer: { audience: CLIENT.clientId } } } });
    const { id_token } = await tokensFrom(psc, world.webUrl);
    expect(await refusalOf(id_token, other)).toContain('not an access token');
  });

  test('bearer.scope must all be granted', async () => {
    const other = await world.replica({
      providers: { psc: { bearer: { audience: AUDIENCE, scope: 'a b' } } },
    });
    expect(await refusalOf(await changed({ scope: 'a bc' }), other)).toContain('lacks the scope b');
    expect((await ask(await changed({ scope: 'b c a' }), other)).status).toBe(200);
  });

  test('a suspension or a withdrawal stops a token that was just accepted', async () => {
    const { national, accountId, update } = await newRegulator(world);
    const token = await changed({ SubjectNameID: national });
    expect((await identityFor(token)).accountId).toBe(accountId);
    await world.api(`/accounts/${accountId}/suspend`, { method: 'POST' });
    expect(await refusalOf(token)).toMatch(/^account-suspended/);
    await world.api(`/accounts/${accountId}/resume`, { method: 'POST' });
    await update({ family: 'Durand' });
    expect((await identityFor(token)).familyName).toBe('Durand');
    await update({ active: false });
    expect(await refusalOf(token)).toMatch(/^account-inactive/);
  });

  test("with several hosts, the identity names the one asked, which must be the app's", async () => {
    const origin = 'https://clinic.editor.example';
    const other = await world.replica({ app: { origins: [origin] }, web: { trustedProxies: ['127.0.0.1'] } });
    const token = await newToken();
    const at = (host) => ask(token, other, { 'x-forwarded-host': host });
    expect((await verify((await at('clinic.editor.example')).headers['x-sas-identity'])).appOrigin).toBe(
      origin,
    );
    expect((await at('elsewhere.example')).status).toBe(401);
  });

  test('a token does not skip the terms', async () => {
    const other = await world.replica({ app: { terms: { version: '1', url: `${APP}/cgu` } } });
    expect(await refusalOf(await newToken(), other)).toMatch(/^terms-required/);
  });

  test("a session's cookie comes first, and a request with neither is told of the scheme", async () => {
    await newRegulator(world);
    const { browser, identity } = await world.enter();
    const { headers } = await world.auth(browser, { headers: { authorization: "Bearer the-app's-own" } });
    expect((await verify(headers['x-sas-identity'])).sessionId).toBe(identity.sessionId);
    expect((await world.auth(new Browser())).headers['www-authenticate']).toBe('Bearer');
  });

  test('with no keys to be had, the answer is 503 and not a refusal', async () => {
    const [token, other] = [await newToken(), await world.replica()];
    psc.intercept('jwks', answering(502));
    expect(await ask(token, other)).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
  });

  test("a token's break-the-glass reason is recorded once, among replicas", async () => {
    claims.Mode_Acces_Raison = 'Patient inconscient';
    const [token, other] = [await newToken(), await world.replica()];
    for (const gateway of [world, world, other]) expect((await ask(token, gateway)).status).toBe(200);
    expect(await world.events('access.exceptional')).toMatchObject([
      { accountId: world.accountId, data: { person: '810000000001', reason: 'Patient inconscient' } },
    ]);
  });

  test('a token stops at its exp, though it was verified a moment before', async () => {
    const token = await newToken();
    world.clock.advance(decodeJwt(token).exp * SECOND - world.clock() - 10 * SECOND);
    expect((await ask(token)).status).toBe(200);
    world.clock.advance(10 * SECOND);
    expect(await refusalOf(token)).toContain('expired');
  });
});
