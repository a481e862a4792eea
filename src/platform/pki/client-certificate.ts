import type { X509Certificate } from 'node:crypto';
import { Fault, type FaultCode } from '../errors.js';
import { isIssuedBy, readCertificate, subjectOf } from './certificates.js';
import { serialOf } from './crl.js';
import * as x509 from './x509.js';

/** A certificate in a chain. What changes with time, its dates and revocation, is checked on each request. */
export interface Link {
  subject: string;
  serial: string;
  notBefore: number;
  notAfter: number;
  issuer: X509Certificate | undefined;
}

/** What stays true of a presented certificate for as long as the trusted CAs stay the same. */
export interface Examined {
  subject: string;
  commonNames: string[];
  units: string[];
  /** From the certificate up. */
  chain: Link[];
  flaw?: [FaultCode, string];
}

const ANY_USAGE = '2.5.29.37.0';
/** Key usage, subject alternative name, basic constraints, certificate policies, extended key usage. */
const UNDERSTOOD_EXTENSIONS = ['2.5.29.15', '2.5.29.17', '2.5.29.19', '2.5.29.32', '2.5.29.37'];

/** Follows issuers through the trusted list alone. Whatever chain the client sent is never consulted. */
function chainOf(leaf: X509Certificate, authorities: X509Certificate[]): Link[] {
  const chain: Link[] = [];
  // Of a CA's two certificates, the renewed one.
  let unused = authorities.toSorted((a, b) => Date.parse(b.validTo) - Date.parse(a.validTo));
  for (let next: X509Certificate | undefined = leaf; next;) {
    const certificate: X509Certificate = next;
    const isRoot: boolean = certificate !== leaf && isIssuedBy(certificate, certificate);
    next = isRoot ? undefined : unused.find((authority) => isIssuedBy(certificate, authority));
    unused = unused.filter((authority) => authority !== next);
    chain.push({
      subject: subjectOf(certificate),
      serial: serialOf(certificate),
      notBefore: Date.parse(certificate.validFrom),
      notAfter: Date.parse(certificate.validTo),
      issuer: next,
    });
  }
  return chain;
}

function flawOf(leaf: X509Certificate, parsed: x509.X509Certificate, chain: Link[]): Examined['flaw'] {
  if (chain.length === 1) {
    return ['certificate-untrusted', `It is not signed by a trusted CA: its issuer is ${parsed.issuer}.`];
  }
  const digest = (parsed.signatureAlgorithm as Partial<x509.HashedAlgorithm>).hash?.name ?? '';
  const rsaBits = leaf.publicKey.asymmetricKeyDetails?.modulusLength ?? Infinity;
  if (!/^SHA-(256|384|512)$/.test(digest) || rsaBits < 2048) {
    return [
      'certificate-untrusted',
      'It must be signed with SHA-2, and an RSA key must have 2048 bits or more.',
    ];
  }
  const unknown = parsed.extensions.find(
    ({ critical, type }) => critical && !UNDERSTOOD_EXTENSIONS.includes(type),
  );
  if (unknown) return ['certificate-usage', `It has the unknown critical extension ${unknown.type}.`];

  const purposes = parsed.getExtension(x509.ExtendedKeyUsageExtension)?.usages ?? [ANY_USAGE];
  const usages = parsed.getExtension(x509.KeyUsagesExtension)?.usages ?? x509.KeyUsageFlags.digitalSignature;
  const forClients = purposes.includes(x509.ExtendedKeyUsage.clientAuth) || purposes.includes(ANY_USAGE);
  if (leaf.ca || !forClients || !(usages & x509.KeyUsageFlags.digitalSignature)) {
    return ['certificate-usage', 'It does not allow client authentication.'];
  }
  return undefined;
}

export function examine(der: Buffer, authorities: X509Certificate[]): Examined {
  try {
    const leaf = readCertificate(der);
    const parsed = new x509.X509Certificate(new Uint8Array(leaf.raw));
    const chain = chainOf(leaf, authorities);
    return {
      subject: subjectOf(leaf).slice(0, 1000),
      commonNames: parsed.subjectName.getField('CN'),
      units: parsed.subjectName.getField('OU'),
      chain,
      flaw: flawOf(leaf, parsed, chain),
    };
  } catch (cause) {
    throw new Fault('certificate-unreadable', 'The client certificate cannot be read as X.509.', { cause });
  }
}
