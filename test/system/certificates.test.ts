// Keys, PKCS#12 files and requests, against OpenSSL's.
import { execFileSync } from 'node:child_process';
import { createPrivateKey, createPublicKey } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../src/platform/package.js';
import { createPki, issue, organisationSubject } from '../../src/platform/pki/development.js';
import { readKeyPair } from '../../src/platform/pki/key-pair.js';
import { replaceFile } from '../support/certificates.js';
import { run } from '../support/cli.js';
import { startDirectLogins } from '../support/direct-providers.js';
import { pki, startTestGateway } from '../support/gateway.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const chains = { ec: pki, rsa: await createPki('rsa') };
const ACCENTS = 'clé d’été à 5 €';
let count = 0;

const openssl = (...args) => execFileSync('openssl', args, { stdio: 'pipe' });
function save(content, extension = 'pem') {
  const path = join(folder, `${count++}.${extension}`);
  writeFileSync(path, content);
  return path;
}

/** The root comes before the intermediate, as some tools write them. */
function pfxOf(issued, passphrase, flags = '', { root, intermediate } = pki) {
  const inputs = [
    '-in',
    save(issued.cert),
    '-inkey',
    save(issued.key),
    '-certfile',
    save(root.cert + intermediate.cert),
  ];
  return save(
    openssl('pkcs12', '-export', ...inputs, '-passout', `pass:${passphrase}`, ...(flags.match(/\S+/g) ?? [])),
    'p12',
  );
}

const sameKey = (a, b) => createPrivateKey(a).equals(createPrivateKey(b));

describe.each(['ec', 'rsa'])('with an %s key', (kind) => {
  const { server, intermediate, root } = chains[kind];

  test.each([
    ['AES', '', ACCENTS],
    ['RC2 and 3DES', '-legacy', ACCENTS],
    ['3DES alone', '-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1', 'plain'],
    ['RC2 and AES', '-legacy -keypbe aes-128-cbc', ACCENTS],
    ['no MAC', '-nomac', 'plain'],
    ['no encryption', '-keypbe NONE -certpbe NONE -macalg sha512 -nomaciter', 'plain'],
    ['an empty passphrase', '', ''],
    ['RC2 and an empty passphrase', '-legacy', ''],
  ])('PKCS#12 with %s gives the key and its chain, in order', async (_, flags, passphrase) => {
    const pfx = pfxOf(server, passphrase, flags, chains[kind]);
    const { cert, key } = await readKeyPair({ pfx, passphrase: passphrase.normalize('NFD') || undefined });
    expect(cert).toBe(server.cert + intermediate.cert + root.cert);
    expect(sameKey(key, server.key)).toBe(true);
    await expect(readKeyPair({ pfx, passphrase: 'hunter2' })).rejects.toThrow(
      /^(?!.*hunter2).*passphrase is wrong/,
    );
  });

  test.each([
    'pkcs8 -topk8',
    'pkcs8 -topk8 -v1 PBE-SHA1-3DES',
    'pkcs8 -topk8 -outform DER',
    'pkey -traditional -des3',
  ])('a key from "%s" opens with its passphrase alone', async (command) => {
    const key = save(openssl(...command.split(' '), '-in', save(server.key), '-passout', `pass:${ACCENTS}`));
    const cert = save(server.cert);
    expect(sameKey((await readKeyPair({ cert, key, passphrase: ACCENTS })).key, server.key)).toBe(true);
    await expect(readKeyPair({ cert, key, passphrase: 'x' })).rejects.toThrow('passphrase is wrong');
    await expect(readKeyPair({ cert, key })).rejects.toThrow('no passphrase is given');
  });
});

test('a file of the wrong kind is named for what it is', async () => {
  const [pfx, cert, key] = [pfxOf(pki.server, ''), save(pki.server.cert), save(pki.server.key)];
  const cases = [
    [{ cert: pfx, key }, 'only pfx takes'],
    [{ cert, key: pfx }, 'Give it as pfx'],
    [{ pfx: cert }, 'not PKCS#12'],
    [{ pfx: pfxOf(pki.server, '', '-nokeys') }, 'no private key'],
    [{ pfx: pfxOf(pki.server, '', '-certpbe camellia-128-cbc') }, 'its cipher is not'],
    [{ pfx: save(readFileSync(pfx).subarray(0, 500)) }, 'cut short'],
    [{ cert: save(openssl('crl2pkcs7', '-nocrl', '-certfile', cert, '-outform', 'DER')), key }, 'PKCS#7'],
    [
      {
        cert,
        key: save(
          openssl(
            ...'pkcs8 -topk8 -v1 PBE-MD5-DES -provider legacy -provider default -passout pass:p -in'.split(
              ' ',
            ),
            key,
          ),
        ),
        passphrase: 'p',
      },
      'too old',
    ],
    [{ cert, key: save(pki.client.key) }, 'do not match'],
    [{ cert, key: pki.server.key }, /^(?!.*PRIVATE).*in place of a path/s],
  ];
  for (const [paths, cause] of cases) await expect(readKeyPair(paths)).rejects.toThrow(cause);
});

test('a PKCS#12 file in base64, and PEM on one line, are read', async () => {
  const pfx = save(readFileSync(pfxOf(pki.server, '')).toString('base64'));
  expect(sameKey((await readKeyPair({ pfx })).key, pki.server.key)).toBe(true);
  const flat = {
    cert: save(pki.server.cert.replaceAll('\n', ' ')),
    key: save(pki.server.key.replaceAll('\n', '\\n')),
  };
  expect((await readKeyPair(flat)).cert).toBe(pki.server.cert);
});

test('the gateway serves from a pfx and reloads it, and replay presents one', async () => {
  const pfx = pfxOf(pki.server, ACCENTS, '-legacy');
  const gateway = await startTestGateway({
    fhir: { tls: { cert: undefined, key: undefined, pfx, passphrase: ACCENTS } },
  });
  const fixture = packagePath('examples/fixtures/01-creation-with-national-id.json');
  const flags = [
    '--url',
    `${gateway.addresses.fhir}/fhir`,
    '--ca',
    save(pki.root.cert),
    '--pfx',
    pfxOf(pki.client, 'p'),
  ];
  const { stdout } = await run(['replay', fixture, ...flags], { env: { SAS_GATEWAY_PASSPHRASE: 'p' } });
  expect(stdout).toContain('PUT 201');

  async function servedUnit() {
    const socket = connect({
      host: '127.0.0.1',
      port: new URL(gateway.addresses.fhir).port,
      ca: pki.root.cert,
    });
    await once(socket, 'secureConnect');
    const { OU } = socket.getPeerCertificate().subject;
    socket.destroy();
    return OU;
  }
  const subject = organisationSubject({ cn: 'localhost', ou: 'renewed' });
  const renewed = await issue({ subject, use: 'server', issuer: pki.intermediate });
  replaceFile(pfx, readFileSync(pfxOf(renewed, ACCENTS)));
  await expect.poll(servedUnit).toBe('renewed');
  replaceFile(pfx, readFileSync(pfxOf(pki.server, 'another')));
  await gateway.reload();
  expect(await servedUnit()).toBe('renewed');
  expect(gateway.logs.join()).toContain('passphrase is wrong');
  expect(gateway.logs.join()).not.toContain(ACCENTS);
});

test("a provider's client certificate and client key come from a pfx", async () => {
  const own = { pfx: pfxOf(pki.client, ACCENTS), passphrase: ACCENTS };
  const jwk = createPublicKey(pki.client.key).export({ format: 'jwk' });
  const world = await startDirectLogins({
    school: {
      preset: 'edulog',
      clientAuth: 'private_key_jwt',
      clientKey: { ...own, alg: 'ES256' },
      clientCertificate: own,
      provider: { client: { token_endpoint_auth_method: 'private_key_jwt', jwks: { keys: [jwk] } } },
    },
  });
  expect((await world.enter({ provider: 'school' })).identity.provider).toBe('school');
});

test('csr writes a request that OpenSSL verifies and signs, and replaces nothing', async () => {
  const cwd = scratchFolder();
  const names = ['sas.éditeur.example', '--org', '#1 "Santé", SAS', '--san', 'b.example', '127.0.0.1'];
  const csr = () => run(['csr', ...names, '--passphrase', ACCENTS], { cwd });
  expect((await csr()).code).toBe(0);
  const [request, key] = ['csr', 'key'].map((extension) => join(cwd, `certs/server.${extension}`));
  expect(statSync(key).mode & 0o777).toBe(0o600);
  const text = String(openssl('req', '-in', request, '-noout', '-text', '-nameopt', 'utf8,sep_comma_plus'));
  expect(text).toContain('C=FR,O=#1 "Santé", SAS,CN=sas.xn--diteur-9ua.example');
  expect(text).toContain('DNS:sas.xn--diteur-9ua.example, DNS:b.example, IP Address:127.0.0.1');

  // Signing fails on a request whose own signature is wrong.
  const authority = ['-CA', save(pki.intermediate.cert), '-CAkey', save(pki.intermediate.key)];
  const cert = save(openssl('x509', '-req', '-in', request, ...authority));
  const before = readFileSync(key, 'utf8');
  expect(await csr()).toMatchObject({ code: 1, stderr: expect.stringContaining('replaces nothing') });
  expect(readFileSync(key, 'utf8')).toBe(before);
  await expect(readKeyPair({ cert, key, passphrase: ACCENTS })).resolves.toHaveProperty('key');
});
