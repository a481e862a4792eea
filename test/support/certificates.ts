import { KeyObject, sign } from 'node:crypto';
import { renameSync, writeFileSync } from 'node:fs';
import {
  DEVELOPMENT_CLIENT,
  issue,
  issueCrl,
  organisationSubject,
} from '../../src/platform/pki/development.js';
import { children, readElement } from '../../src/platform/pki/der.js';
import * as x509 from '../../src/platform/pki/x509.js';
import { pki } from './gateway.js';

/** A client certificate that the test gateway admits, but for what is overridden. */
export function issueClient({ cn = DEVELOPMENT_CLIENT.cn, ou = DEVELOPMENT_CLIENT.ou, ...request } = {}) {
  const subject = organisationSubject({ cn, ou });
  return issue({ subject, use: 'client', issuer: pki.intermediate, ...request });
}

/** The same subject and key, signed again with what `issue` would never write. It has no extension by default. */
export async function reissue(issued, issuer, { hash = 'SHA-256', ...fields } = {}) {
  const { subjectName, notBefore, notAfter } = issued.certificate;
  const certificate = await x509.X509CertificateGenerator.create({
    subject: subjectName,
    issuer: issuer.certificate.subjectName,
    notBefore,
    notAfter,
    publicKey: issued.keys.publicKey,
    signingKey: issuer.keys.privateKey,
    signingAlgorithm: { name: issuer.keys.privateKey.algorithm.name, hash },
    ...fields,
  });
  return { ...issued, certificate, cert: `${certificate.toString('pem')}\n` };
}

/** The TLS options that present a certificate, with the chain that follows it. */
export const presenting = (...chain) => ({ cert: chain.map(({ cert }) => cert).join(''), key: chain[0].key });

export const crlAsPem = (der) => `${x509.PemConverter.encode(der, 'X509 CRL')}\n`;

/** In one step, so that a running gateway never reads half of it. */
export function replaceFile(path, content) {
  writeFileSync(`${path}.new`, content);
  renameSync(`${path}.new`, path);
}

export function element(tag, content) {
  const size = content.length;
  const digits = size.toString(16);
  const long = Buffer.from(digits.padStart(digits.length + (digits.length % 2), '0'), 'hex');
  const length = size < 0x80 ? [size] : [0x80 + long.length, ...long];
  return Buffer.concat([Buffer.from([tag, ...length]), content]);
}
const sequence = (parts) => element(0x30, Buffer.concat(parts));

/** A CRL of `count` entries, the last of which is `revoked`. The X.509 library would take minutes to write it. */
export async function issueLargeCrl(issuer, revoked, count) {
  const [signed, algorithm] = children(readElement(await issueCrl(issuer, [revoked])));
  const fields = [...children(signed)];
  const [last] = children(fields[5]);
  const entries = Buffer.alloc(count * last.whole.length, last.whole);
  // Each entry but the last gets its own serial number.
  for (let index = 0; index < count - 1; index++) entries.writeUInt32BE(index, index * last.whole.length + 6);
  const body = sequence(fields.map(({ whole }, index) => (index === 5 ? sequence([entries]) : whole)));
  const signature = sign('sha256', body, KeyObject.from(issuer.keys.privateKey));
  return sequence([body, algorithm.whole, element(0x03, Buffer.concat([Buffer.from([0]), signature]))]);
}
