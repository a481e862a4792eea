// A PKI shaped like IGC-Santé's, for development and tests: a root, an intermediate, and their CRL.
import { KeyObject, randomBytes } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DAY, HOUR } from '../clock.js';
import * as x509 from './x509.js';

type KeyKind = 'rsa' | 'ec';

interface Issued {
  /** PEM. */
  cert: string;
  key: string;
  certificate: x509.X509Certificate;
  keys: CryptoKeyPair;
}

interface CertificateRequest {
  subject: x509.JsonName;
  use: 'ca' | 'client' | 'server';
  /** Self-signed without one. */
  issuer?: Issued;
  keyKind?: KeyKind;
  notBefore?: Date;
  notAfter?: Date;
}

const KEY_ALGORITHMS = {
  rsa: {
    name: 'RSASSA-PKCS1-v1_5',
    hash: 'SHA-256',
    modulusLength: 2048,
    publicExponent: new Uint8Array([1, 0, 1]),
  },
  ec: { name: 'ECDSA', namedCurve: 'P-256' },
};

const signingAlgorithm = (key: CryptoKey): EcdsaParams => ({ name: key.algorithm.name, hash: 'SHA-256' });

function extensionsFor(use: CertificateRequest['use']): x509.Extension[] {
  const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags;
  const constraints = new x509.BasicConstraintsExtension(use === 'ca', undefined, true);
  if (use === 'ca') return [constraints, new x509.KeyUsagesExtension(keyCertSign | cRLSign, true)];
  const leaf = [
    constraints,
    new x509.KeyUsagesExtension(digitalSignature, true),
    new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage[`${use}Auth`]]),
  ];
  const loopback = new x509.SubjectAlternativeNameExtension([
    { type: 'dns', value: 'localhost' },
    { type: 'ip', value: '127.0.0.1' },
    { type: 'ip', value: '::1' },
  ]);
  return use === 'server' ? [...leaf, loopback] : leaf;
}

export async function issue(request: CertificateRequest): Promise<Issued> {
  const keys = await crypto.subtle.generateKey(KEY_ALGORITHMS[request.keyKind ?? 'ec'], true, [
    'sign',
    'verify',
  ]);
  const signer = request.issuer?.keys ?? keys;
  const subject = new x509.Name(request.subject);
  const certificate = await x509.X509CertificateGenerator.create({
    serialNumber: `1${randomBytes(12).toString('hex').slice(1)}`,
    subject,
    issuer: request.issuer?.certificate.subjectName ?? subject,
    notBefore: request.notBefore ?? new Date(Date.now() - HOUR),
    notAfter: request.notAfter ?? new Date(Date.now() + (request.use === 'ca' ? 3650 : 730) * DAY),
    publicKey: keys.publicKey,
    signingKey: signer.privateKey,
    signingAlgorithm: signingAlgorithm(signer.privateKey),
    extensions: [
      ...extensionsFor(request.use),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(signer.publicKey),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return { cert: `${certificate.toString('pem')}\n`, key: String(key), certificate, keys };
}

/** A CRL in DER, as IGC-Santé publishes them. */
export async function issueCrl(
  issuer: Issued,
  revoked: Issued[],
  { thisUpdate = new Date(), nextUpdate = new Date(Date.now() + 730 * DAY) } = {},
): Promise<Buffer> {
  const crl = await x509.X509CrlGenerator.create({
    issuer: issuer.certificate.subjectName,
    thisUpdate,
    nextUpdate,
    signingKey: issuer.keys.privateKey,
    signingAlgorithm: signingAlgorithm(issuer.keys.privateKey),
    entries: revoked.map(({ certificate }) => ({
      serialNumber: certificate.serialNumber,
      reason: x509.X509CrlReason.keyCompromise,
    })),
  });
  return Buffer.from(crl.rawData);
}

/** The subject of the development client certificate, as `sas.<environment>.clients` lists it. */
export const DEVELOPMENT_CLIENT = { cn: 'sas-aggregator-development', ou: '300000000000000' };

export function organisationSubject({ cn, ou }: { cn: string; ou: string | string[] }): x509.JsonName {
  const units = [ou].flat().map((unit) => ({ OU: [unit] }));
  return [{ C: ['FR'] }, { ST: ['Paris (75)'] }, { O: ["Service d'essai"] }, ...units, { CN: [cn] }];
}

export function authoritySubject(cn: string): x509.JsonName {
  return [
    { C: ['FR'] },
    { O: ['SAS-GATEWAY'] },
    { OU: ['0002 000000000'] },
    { OU: ['DEVELOPMENT'] },
    { CN: [cn] },
  ];
}

type DevelopmentPki = Record<'root' | 'intermediate' | 'server' | 'client', Issued>;

export async function createPki(keyKind: KeyKind = 'rsa'): Promise<DevelopmentPki> {
  const root = await issue({ subject: authoritySubject('DEV AC RACINE'), use: 'ca', keyKind });
  const issuer = await issue({
    subject: authoritySubject('DEV AC ORGANISATIONS'),
    use: 'ca',
    issuer: root,
    keyKind,
  });
  const serverSubject = organisationSubject({ cn: 'localhost', ou: '300000000000001' });
  const [server, client] = await Promise.all([
    issue({ subject: serverSubject, use: 'server', issuer, keyKind }),
    issue({ subject: organisationSubject(DEVELOPMENT_CLIENT), use: 'client', issuer, keyKind }),
  ]);
  return { root, intermediate: issuer, server, client };
}

/** What a gateway and its client need, and a twin of that client that `check` must see refused. The CAs' keys are left out. */
export async function pkiFiles(
  pki: DevelopmentPki,
): Promise<{ name: string; content: string | Buffer; mode?: number }[]> {
  const { root, intermediate, server, client } = pki;
  const subject = organisationSubject(DEVELOPMENT_CLIENT);
  const revoked = await issue({ subject, use: 'client', issuer: intermediate });
  return [
    { name: 'ca.crl', content: await issueCrl(intermediate, [revoked]) },
    { name: 'ca.pem', content: root.cert + intermediate.cert },
    { name: 'client.key', content: client.key, mode: 0o600 },
    { name: 'client.pem', content: client.cert + intermediate.cert },
    { name: 'revoked.key', content: revoked.key, mode: 0o600 },
    { name: 'revoked.pem', content: revoked.cert + intermediate.cert },
    { name: 'server.key', content: server.key, mode: 0o600 },
    { name: 'server.pem', content: server.cert + intermediate.cert },
  ];
}

export async function writePki(folder: string, pki: DevelopmentPki): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const { name, content, mode } of await pkiFiles(pki))
    await writeFile(join(folder, name), content, { mode });
}
