import { createHash, createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { describe, expect, test } from 'vitest';
import { issue } from '../../../src/platform/pki/development.js';
import { Browser } from '../../support/browser.js';
import {
  ASKS_FOR_CERTIFICATE,
  CLIENT_CERTIFICATE,
  startDirectLogins,
} from '../../support/direct-providers.js';
import { pki } from '../../support/gateway.js';
import { keySet } from '../../support/jwt.js';
import { outcomeOf } from '../../support/login.js';
import { answering, gate, signingKey } from '../../support/provider.js';
import { freePort, later, scratchFolder } from '../../support/scratch.js';

const folder = scratchFolder();
function save(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
const pemOf = (key) => key.export({ type: 'pkcs8', format: 'pem' });
const pinOf = ({ cert }) =>
  createHash('sha256')
    .update(new X509Certificate(cert).publicKey.export({ type: 'spki', format: 'der' }))
    .digest('base64');

const jwk = signingKey('ec');
const clientKey = {
  key: save('client.key', pemOf(createPrivateKey({ key: jwk, format: 'jwk' }))),
  alg: 'ES256',
  kid: jwk.kid,
};
const jwks = keySet(jwk);
const tlsClientAuth = {
  tls: ASKS_FOR_CERTIFICATE,
  client: { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn: 'any' },
  configuration: {
    clientAuthMethods: ['tls_client_auth'],
    features: {
      mTLS: {
        enabled: true,
        tlsClientAuth: true,
        getCertificate: ({ socket }) => socket.getPeerX509Certificate(),
        certificateAuthorized: ({ socket }) => socket.authorized,
        certificateSubjectMatches: () => true,
      },
    },
  },
};
const requestObjects = (alg) => ({
  client: { jwks, request_object_signing_alg: alg },
  configuration: { features: { requestObjects: { enabled: true, requireSignedRequestObject: true } } },
});

/** Requests that got past TLS to a `tokenEndpoint`. */
let reached = 0;

/** The settings of a provider whose token endpoint is another server. */
async function tokenEndpoint(tls, host = '127.0.0.1') {
  const identity = { cert: pki.server.cert + pki.intermediate.cert, key: pki.server.key };
  const server = createServer({ ...identity, ...tls }, (_request, response) => response.end(`${++reached}`));
  await once(server.listen(0, host), 'listening');
  later(() => server.close());
  return { endpoints: { token: `https://${host}:${server.address().port}/token` } };
}
const selfSigned = await issue({ subject: [{ CN: ['localhost'] }], use: 'server' });

const WANTED = {
  client_secret_post: {},
  client_secret_basic: {
    clientAuth: 'client_secret_basic',
    provider: { client: { token_endpoint_auth_method: 'client_secret_basic' } },
  },
  private_key_jwt: {
    clientAuth: 'private_key_jwt',
    clientKey,
    clientSecret: undefined,
    provider: { client: { token_endpoint_auth_method: 'private_key_jwt', jwks } },
  },
  tls_client_auth: {
    clientAuth: 'tls_client_auth',
    clientCertificate: CLIENT_CERTIFICATE,
    clientSecret: undefined,
    provider: tlsClientAuth,
  },
  hmac: { requestObject: 'hmac', provider: requestObjects('HS256') },
  signed: { requestObject: 'signed', clientKey, provider: requestObjects('ES256') },
  pinned: { pins: [pinOf(pki.client), pinOf(pki.server)] },
  mispinned: { pins: [pinOf(pki.intermediate)] },
  'self-signed': { ...(await tokenEndpoint(selfSigned)), pins: [pinOf(selfSigned)] },
  misnamed: await tokenEndpoint({}, '127.0.0.2'),
  'weak-cipher': await tokenEndpoint({ maxVersion: 'TLSv1.2', ciphers: 'ECDHE-ECDSA-AES128-SHA256' }),
  down: { endpoints: { token: `https://localhost:${await freePort()}/token` } },
  impatient: { timeoutSeconds: 0.2001 },
};
const world = await startDirectLogins(
  Object.fromEntries(
    Object.entries(WANTED).map(([name, settings]) => [name, { preset: 'edulog', ...settings }]),
  ),
);
const { providers } = world;

async function expectFailure(provider, cause, gateway = world) {
  const browser = new Browser();
  const end = await browser.follow(await world.callbackUrl(browser, { provider }), {
    via: gateway.addresses.web,
  });
  expect(outcomeOf(end)).toBe('provider-error');
  expect(await world.causeOf(end)).toMatch(cause);
}

describe('client authentication', async () => {
  const otherKey = save('other.key', pemOf(generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey));
  const impostor = await world.replica({
    providers: {
      client_secret_post: { clientSecret: 'wrong' },
      client_secret_basic: { clientSecret: 'wrong' },
      private_key_jwt: { clientKey: { key: otherKey } },
      tls_client_auth: {
        clientCertificate: { cert: save('self.pem', selfSigned.cert), key: save('self.key', selfSigned.key) },
      },
    },
  });

  test.each([
    ['client_secret_post', ['client_secret']],
    ['client_secret_basic', ['header']],
    ['private_key_jwt', ['client_assertion']],
    ['tls_client_auth', []],
  ])('%s logs in, and wrong credentials are named as the cause', async (provider, proofs) => {
    let sent;
    providers[provider].alter(
      'token',
      ({ oidc, headers }) => (sent = { ...oidc.body, header: headers.authorization }),
    );
    await world.enter({ provider });
    expect(['client_secret', 'header', 'client_assertion'].filter((name) => sent[name])).toEqual(proofs);
    await expectFailure(provider, /invalid_client/, impostor);
  });

  test('a client key that cannot sign stops the start', async () => {
    const short = save('short.key', pemOf(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey));
    for (const key of [short, otherKey]) {
      await expect(
        world.replica({ providers: { signed: { clientKey: { key, alg: 'RS256' } } } }),
      ).rejects.toThrow('providers.signed.clientKey is not a key for RS256');
    }
  });

  test('a renewed client certificate is used after a reload, and a broken one is not', async () => {
    const presented = [];
    providers.tls_client_auth.intercept(
      'token',
      ({ socket }) => void presented.push(socket.getPeerCertificate().subject.CN),
    );
    const renewed = await issue({ subject: [{ CN: ['renewed'] }], use: 'client', issuer: pki.intermediate });
    const install = async (cert, key) => {
      writeFileSync(join(world.folder, CLIENT_CERTIFICATE.cert), cert + pki.intermediate.cert);
      writeFileSync(join(world.folder, CLIENT_CERTIFICATE.key), key);
      await world.reload();
      await world.enter({ provider: 'tls_client_auth' });
    };
    await install(renewed.cert, 'not a key');
    await install(renewed.cert, renewed.key);
    expect(presented).toEqual(['sas-aggregator-development', 'renewed']);
  });
});

test.each([
  ['hmac', 'HS256'],
  ['signed', 'ES256'],
])('a request object keeps the parameters from being altered: %s', async (provider, alg) => {
  await world.enter({ provider });
  const url = new URL((await new Browser().request(world.loginUrl({ provider }))).location);
  expect([...url.searchParams.keys()].sort()).toEqual(['client_id', 'request', 'response_type', 'scope']);
  const request = url.searchParams.get('request');
  expect(decodeProtectedHeader(request).alg).toBe(alg);

  const altered = Buffer.from(JSON.stringify({ ...decodeJwt(request), nonce: 'altered' })).toString(
    'base64url',
  );
  url.searchParams.set('request', request.replace(/\..*\./, `.${altered}.`));
  const answer = await new Browser().request(url.href);
  expect(answer.location ?? answer.text).toContain('invalid_request_object');
});

describe("the provider's TLS", () => {
  test('a pinned key is required, on every connection', async () => {
    await world.enter({ provider: 'pinned' });
    await expectFailure('mispinned', /not one of the pins/);
    await expectFailure('mispinned', /not one of the pins/);
    expect(providers.mispinned.count('token')).toBe(0);
  });

  test.each([
    ['self-signed', /self-signed/],
    ['misnamed', /does not match/],
    ['weak-cipher', /handshake failure/],
  ])('nothing is sent to a server that fails a TLS check: %s', async (provider, cause) => {
    await expectFailure(provider, cause);
    expect(reached).toBe(0);
  });
});

describe('a provider in trouble', () => {
  const provider = providers.client_secret_post;

  test('one that is down is named as such', () => expectFailure('down', /ECONNREFUSED/));

  test('one that stays silent, or stops halfway, is given up on', async () => {
    const silence = gate();
    later(silence.open);
    providers.impatient.intercept('token', silence.wait);
    await expectFailure('impatient', /timeout|timed out/);
    providers.impatient.intercept('token', (_request, response) => {
      response.writeHead(200, { 'content-type': 'application/json' }).write('{"access_token":');
      return true;
    });
    await expectFailure('impatient', /timeout|timed out/);
  });

  test.each([
    ['an error', answering(500), /HTTP 500/],
    ['a page', (_request, response) => Boolean(response.end('<html>Maintenance</html>')), /content-type/],
    [
      'a redirect',
      (_request, response) => Boolean(response.writeHead(307, { location: '/elsewhere' }).end()),
      /HTTP 307/,
    ],
    ['megabytes', answering(200, { padding: 'x'.repeat(2 ** 21) }), /max size/i],
    ['a closed connection', ({ socket }) => Boolean(socket.destroy()), /closed|ECONNRESET/],
  ])('%s in place of tokens refuses that login, and not the next', async (_name, answer, cause) => {
    provider.intercept('token', answer);
    await expectFailure('client_secret_post', cause);
    provider.before = undefined;
    await world.enter({ provider: 'client_secret_post' });
  });

  test('an error in the callback is recorded as text', async () => {
    const browser = new Browser();
    const url = new URL(await world.callbackUrl(browser));
    url.search = String(
      new URLSearchParams({
        state: url.searchParams.get('state'),
        error: 'access_denied',
        error_description: 'a\0"b',
      }),
    );
    const end = await browser.follow(url.href);
    expect([outcomeOf(end), await world.causeOf(end)]).toEqual([
      'provider-error',
      'The provider answered access_denied: a\0"b',
    ]);
  });
});
