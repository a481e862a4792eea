import { verify, type X509Certificate } from 'node:crypto';
import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { promisify } from 'node:util';
import { derBlocks } from './certificates.js';
import { children, type Element, readElement, readTime, TAG } from './der.js';
import * as x509 from './x509.js';

export interface Crl {
  issuer: X509Certificate;
  thisUpdate: number;
  nextUpdate: number | undefined;
  serials: Set<string>;
}

/** The digest of each signature algorithm, by the DER content of its OID: RSA PKCS#1, then ECDSA. */
const DIGESTS: Record<string, string> = {
  '2a864886f70d01010b': 'sha256',
  '2a864886f70d01010c': 'sha384',
  '2a864886f70d01010d': 'sha512',
  '2a8648ce3d040302': 'sha256',
  '2a8648ce3d040303': 'sha384',
  '2a8648ce3d040304': 'sha512',
};

const ENTRIES_PER_TURN = 2000;

/** The DER content of the OID of the extension that marks a delta CRL. */
const DELTA_INDICATOR = '551d1b';

/** One spelling for a serial number, from its bytes: libraries disagree on how to print a negative one. */
const serialKey = ({ content }: Element): string => content.toString('hex').replace(/^0+/, '');

/** A certificate's serial number, as `Crl.serials` would hold it. */
export function serialOf({ raw }: X509Certificate): string {
  const fields = [...children(readElement(readElement(raw).content))];
  return serialKey(fields.find(({ tag }) => tag === TAG.integer) as Element);
}

function readName({ whole }: Element): string {
  try {
    return new x509.Name(new Uint8Array(whole)).toString();
  } catch {
    throw new Error("its issuer's name is damaged");
  }
}

async function findSigner(
  [signed, algorithm, signature]: [Element, Element, Element],
  issuerName: Element,
  authorities: X509Certificate[],
): Promise<X509Certificate> {
  const digest = DIGESTS[readElement(algorithm.content).content.toString('hex')];
  if (!digest) throw new Error('its signature is not RSA PKCS#1 or ECDSA with SHA-2');
  const name = readName(issuerName);
  for (const authority of authorities) {
    if (new x509.X509Certificate(new Uint8Array(authority.raw)).subject !== name) continue;
    // A BIT STRING's first byte counts its unused bits.
    const genuine = promisify(verify)(
      digest,
      signed.whole,
      authority.publicKey,
      signature.content.subarray(1),
    );
    if (await genuine.catch(() => false)) return authority;
  }
  throw new Error(`it is not signed by a CA in fhir.trust.ca (its issuer is ${name})`);
}

async function readSerials(entries?: Element): Promise<Set<string>> {
  const serials = new Set<string>();
  let count = 0;
  for (const entry of entries ? children(entries) : []) {
    serials.add(serialKey(readElement(entry.content)));
    if (++count % ENTRIES_PER_TURN === 0) await yieldToRequests();
  }
  return serials;
}

function isDelta(extensions?: Element): boolean {
  const list = extensions ? [...children(readElement(extensions.content))] : [];
  return list.some(({ content }) => readElement(content).content.toString('hex') === DELTA_INDICATOR);
}

/** RFC 5280, 5.1. */
async function parseCrl(der: Buffer, authorities: X509Certificate[]): Promise<Crl> {
  const [signed, algorithm, signature] = children(readElement(der));
  if (!signed || !algorithm || !signature) throw new Error('it is not a CRL');
  const [first, ...fields] = children(signed);
  const [issuerName, issued, ...optional] = first?.tag === TAG.integer ? fields.slice(1) : fields;
  const thisUpdate = readTime(issued);
  if (!issuerName || thisUpdate === undefined) throw new Error('it is not a CRL');
  if (isDelta(optional.find(({ tag }) => tag === TAG.crlExtensions))) {
    throw new Error("it is a delta CRL, which leaves out earlier revocations: use the CA's full CRL");
  }
  return {
    issuer: await findSigner([signed, algorithm, signature], issuerName, authorities),
    thisUpdate,
    nextUpdate: readTime(optional[0]),
    serials: await readSerials(optional.find(({ tag }) => tag === TAG.sequence)),
  };
}

/** Every CRL in a DER file or a PEM bundle, each verified against the CA that issued it. */
export async function parseCrls(bytes: Buffer, authorities: X509Certificate[]): Promise<Crl[]> {
  const crls: Crl[] = [];
  for (const der of derBlocks(bytes, 'X509 CRL')) crls.push(await parseCrl(der, authorities));
  return crls;
}

/** The same name and key. A CA's renewed certificate is still the issuer of its CRLs. */
export function sameAuthority(a: X509Certificate, b: X509Certificate): boolean {
  return a === b || (a.subject === b.subject && a.publicKey.equals(b.publicKey));
}
