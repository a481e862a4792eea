import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { DAY, HOUR } from '../../../src/platform/clock.js';
import {
  authoritySubject,
  createPki,
  DEVELOPMENT_CLIENT,
  issue,
  issueCrl,
  organisationSubject,
} from '../../../src/platform/pki/development.js';
import * as x509 from '../../../src/platform/pki/x509.js';
import { issueClient, presenting, reissue } from '../../support/certificates.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { scratchFolder } from '../../support/scratch.js';
import { connect, exchange, head } from '../../support/sockets.js';

const { cn, ou } = DEVELOPMENT_CLIENT;
const METADATA = head('GET /fhir/metadata');
const VERSIONS = ['TLSv1.2', 'TLSv1.3'];
const PUNCTUATED = { cn: 'L\'agrégateur; "SAS", n°1 + \\', ou: "#1 d'Île-de-France; a=b" };
const inDays = (days) => new Date(Date.now() + days * DAY);
const authority = (name, request = {}) =>
  issue({ subject: authoritySubject(name), use: 'ca', issuer: pki.root, ...request });

const [rsa, rsaLookAlike, lookAlike] = await Promise.all([
  createPki('rsa'),
  createPki('rsa'),
  createPki('ec'),
]);
const sibling = await authority('INDIVIDUALS');
const lapsed = await authority('LAPSED', { notAfter: new Date(Date.now() - 60_000) });
const disgraced = await authority('REVOKED');
const revoked = await issueClient();

const folder = scratchFolder();
const trusted = [rsa.root, rsa.intermediate, lapsed, disgraced];
writeFileSync(join(folder, 'more.pem'), trusted.map(({ cert }) => cert).join(''));
writeFileSync(join(folder, 'clients.crl'), await issueCrl(pki.intermediate, [revoked]));
writeFileSync(join(folder, 'root.crl'), await issueCrl(pki.root, [disgraced]));
const gateway = await startTestGateway({
  folder,
  fhir: { trust: { ca: ['certs/ca.pem', 'more.pem'], crl: ['clients.crl', 'root.crl'] } },
  sas: {
    'sas-preprod': { clients: [PUNCTUATED, { cn: 'preprod', ou: 'preprod' }, { cn, ou: 'second' }] },
  },
});
const origin = gateway.addresses.fhir;

const client = async (request) => presenting(await issueClient(request));
const under = async (issuer) => presenting(await issueClient({ issuer }), issuer);
const signedAgain = async (fields) => presenting(await reissue(pki.client, pki.intermediate, fields));
const usage = (flags) => signedAgain({ extensions: [new x509.KeyUsagesExtension(flags, true)] });

const admitted = {
  'an EC certificate': presenting(pki.client, pki.intermediate),
  'a certificate sent without its chain': presenting(pki.client),
  'an RSA certificate, from a CA that has no CRL': presenting(rsa.client, rsa.intermediate),
  'an RSA key under an EC CA': await client({ keyKind: 'rsa' }),
  'a certificate with no extension': await signedAgain({}),
  'the right OU among several': await client({ ou: ['0002 187512751', ou, 'SAS'] }),
  'apostrophes, semicolons, quotes and accents': await client({
    subject: [{ OU: [{ utf8String: PUNCTUATED.ou }] }, { CN: [{ utf8String: PUNCTUATED.cn }] }],
  }),
};

const refused = [
  ['no certificate', { cert: undefined }, 'missing'],
  ['an expired one', await client({ notBefore: inDays(-2), notAfter: inDays(-1) }), 'expired'],
  ['one not yet valid', await client({ notBefore: inDays(300) }), 'expired'],
  ["an expired CA's", await under(lapsed), 'expired'],
  ['a revoked one', presenting(revoked), 'revoked'],
  ["a revoked CA's", await under(disgraced), 'revoked'],
  ['a self-signed one', await client({ issuer: undefined }), 'untrusted'],
  ["a foreign CA's", await under(await authority('FOREIGN', { issuer: undefined })), 'untrusted'],
  ["a look-alike CA's", presenting(lookAlike.client, lookAlike.intermediate, lookAlike.root), 'untrusted'],
  [
    "a look-alike EC CA's, with no key id",
    presenting(await reissue(pki.client, lookAlike.intermediate)),
    'untrusted',
  ],
  [
    "a look-alike RSA CA's, with no key id",
    presenting(await reissue(rsa.client, rsaLookAlike.intermediate)),
    'untrusted',
  ],
  ["a sibling CA's, under the same root", await under(sibling), 'untrusted'],
  ['one signed by another client', await under(pki.client), 'untrusted'],
  [
    'one signed with SHA-1',
    { ...(await signedAgain({ hash: 'SHA-1' })), ciphers: 'DEFAULT@SECLEVEL=0' },
    'untrusted',
  ],
  ['a server certificate', await client({ use: 'server' }), 'usage'],
  ['a CA certificate', await client({ use: 'ca' }), 'usage'],
  [
    'a key that may only encrypt',
    await usage(x509.KeyUsageFlags.keyEncipherment | x509.KeyUsageFlags.nonRepudiation),
    'usage',
  ],
  [
    'an unknown critical extension',
    await signedAgain({ extensions: [new x509.Extension('1.2.3.4', true, new Uint8Array([5, 0]))] }),
    'usage',
  ],
  ['a wrong CN', await client({ cn: `${cn}2` }), 'subject'],
  ['a CN in capitals', await client({ cn: cn.toUpperCase() }), 'subject'],
  ['a wrong OU', await client({ ou: ou.slice(1) }), 'subject'],
  ['no OU', await client({ ou: [] }), 'subject'],
  ['the OU in two halves', await client({ ou: [ou.slice(0, 5), ou.slice(5)] }), 'subject'],
  ["one entry's CN and another's OU", await client({ ou: 'preprod' }), 'subject'],
  ['the OUs of two environments', await client({ ou: [ou, 'second'] }), 'subject'],
  [
    'a second CN',
    await client({ subject: [...organisationSubject({ cn, ou }), { CN: ['other'] }] }),
    'subject',
  ],
  [
    'the CN inside another value',
    await client({ subject: [{ OU: [ou] }, { O: [{ utf8String: `x\nCN=${cn}` }] }] }),
    'subject',
  ],
];

/** The answers to one request on a new session, then on that session resumed with no certificate. */
async function freshThenResumed(bytes, options) {
  const first = await connect(origin, options);
  first.write(bytes);
  const [fresh] = await first.closed;
  expect(first.error).toBeUndefined();
  const second = await connect(origin, {
    ...options,
    cert: undefined,
    key: undefined,
    session: first.session,
  });
  expect(second.socket.isSessionReused()).toBe(true);
  second.write(bytes);
  return [fresh, (await second.closed)[0]];
}

describe.each(VERSIONS)('on new and resumed %s sessions', (maxVersion) => {
  test.each(Object.entries(admitted))('%s is admitted', async (_, options) => {
    const answers = await freshThenResumed(METADATA, { ...options, maxVersion });
    expect(answers.map(({ body }) => body.resourceType)).toEqual([
      'CapabilityStatement',
      'CapabilityStatement',
    ]);
  });

  test.each(refused)('%s gets a 403 and its event, before the body is sent', async (_, options, cause) => {
    // Past the hourly allowance of refusal events.
    gateway.clock.advance(HOUR);
    const code = `certificate-${cause}`;
    const unfinished = head('POST /fhir/Practitioner', { 'content-length': 100, connection: 'keep-alive' });
    for (const answer of await freshThenResumed(unfinished, { ...options, maxVersion })) {
      expectOutcome(answer, code);
      const event = (await gateway.events()).find(({ reference }) => reference === answer.body.id);
      const subject = cause === 'missing' ? null : expect.stringContaining('CN=');
      expect(event).toMatchObject({
        type: 'certificate.refused',
        data: { code, subject, address: '127.0.0.1' },
      });
    }
  });

  test('a certificate that expires is refused on its open connection, and on its session', async () => {
    const options = { ...(await client({ notAfter: new Date(gateway.clock() + HOUR) })), maxVersion };
    const connection = await connect(origin, options);
    connection.write(head('GET /fhir/metadata', { connection: 'keep-alive' }));
    await expect.poll(connection.answers).toMatchObject([{ status: 200 }]);
    gateway.clock.advance(2 * HOUR);
    connection.write(METADATA);
    expectOutcome((await connection.closed)[1], 'certificate-expired');
    const resumed = { maxVersion, cert: undefined, session: connection.session };
    expectOutcome(await exchange(origin, METADATA, resumed), 'certificate-expired');
  });
});

test.each(['GET /', 'GET /fhir/%', 'DELETE /fhir/Practitioner/1', 'PROPFIND /fhir/metadata'])(
  'a stranger who sends %s learns only of its certificate',
  async (line) => {
    expectOutcome(await exchange(origin, head(line), { cert: undefined }), 'certificate-missing');
  },
);

test.each([
  [{ minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'DEFAULT@SECLEVEL=0' }, /alert protocol version/],
  [{ minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' }, /alert protocol version/],
  [
    { maxVersion: 'TLSv1.2', ciphers: 'ECDHE-ECDSA-AES128-SHA256:ECDHE-ECDSA-AES256-SHA' },
    /alert handshake failure/,
  ],
])('the server refuses a handshake with %j', async (options, alert) => {
  await expect(connect(origin, options)).rejects.toThrow(alert);
});

test('refusals cannot flood the events, and the next event counts those left out', async () => {
  const { fhir, events, clock } = await startTestGateway();
  const knock = (options = {}) => fhir('/metadata', { cert: undefined, ...options });
  for (const answer of await Promise.all(Array.from({ length: 30 }, knock))) expect(answer.status).toBe(403);
  expect(await events()).toHaveLength(20);
  await knock({ localAddress: '127.0.0.2' });
  clock.advance(HOUR);
  await knock();
  expect((await events()).slice(20)).toMatchObject([{ data: { address: '127.0.0.2', suppressed: 10 } }, {}]);
});
