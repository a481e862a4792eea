import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { explain, OperatorError } from '../errors.js';
import { readUserFile, shownPath } from '../text/files.js';
import { readCertificates } from './certificates.js';
import { isDer, isPkcs12, pemText } from './pem.js';
import type { Pkcs12 } from './pkcs12.js';

/** Paths: `pfx`, or else `cert` and `key`. */
export interface KeyPair {
  cert?: string;
  key?: string;
  pfx?: string;
  passphrase?: string;
}

/** The certificate followed by its chain, and the key in clear. */
export interface PemPair {
  cert: string;
  key: string;
}

/** The files to watch for a reload. */
export const filesOf = ({ cert, key, pfx }: KeyPair = {}): string[] =>
  [cert, key, pfx].filter((path) => path !== undefined);

/** An accent may be one character or two, depending on the system where it was typed. */
const spellings = (passphrase = ''): string[] => [
  ...new Set([passphrase, passphrase.normalize('NFC'), passphrase.normalize('NFD')]),
];

const locked = (passphrase?: string): string =>
  passphrase ? 'the passphrase is wrong' : 'it is encrypted, and no passphrase is given';

async function readPfx(path: string, passphrase?: string): Promise<Pkcs12> {
  try {
    const file = await readUserFile(path);
    if (file.toString('hex', 0, 4) === 'feedfeed')
      throw new Error('it is JKS. Convert it with "keytool -importkeystore"');
    // Secret stores that hold only text hold it in base64.
    const bytes = isDer(file) ? file : Buffer.from(pemText(file), 'base64');
    if (!isPkcs12(bytes)) throw new Error('it is not PKCS#12. Give PEM files as cert and key');
    const { openPkcs12 } = await import('./pkcs12.js');
    const content = openPkcs12(bytes, spellings(passphrase));
    if (!content) throw new Error(`${locked(passphrase)}, or the file is damaged`);
    if (content.keys.length === 0) throw new Error('it holds no private key. Export it again, with its key');
    return content;
  } catch (error) {
    throw new OperatorError(`The PKCS#12 file ${shownPath(path)} cannot be read: ${explain(error)}.`);
  }
}

function parseKey(bytes: Buffer, given?: string): KeyObject {
  if (isPkcs12(bytes)) throw new Error('it is PKCS#12. Give it as pfx');
  const text = isDer(bytes) ? undefined : pemText(bytes);
  const forms = text
    ? [{ key: text }]
    : (['pkcs8', 'pkcs1', 'sec1'] as const).map((type) => ({ key: bytes, format: 'der' as const, type }));
  for (const passphrase of spellings(given)) {
    for (const form of forms) {
      try {
        return createPrivateKey({ ...form, passphrase });
      } catch (error) {
        // OpenSSL's other reasons do not tell a wrong passphrase from a wrong file.
        if ((error as NodeJS.ErrnoException).code !== 'ERR_OSSL_EVP_UNSUPPORTED') continue;
        throw new Error('its cipher is too old. Encrypt it again with AES', { cause: error });
      }
    }
  }
  if (text === undefined) throw new Error(`it is not a private key in DER, or ${locked(given)}`);
  if (text.includes('BEGIN OPENSSH')) throw new Error("it is in OpenSSH's format, not PEM");
  if (!/BEGIN [A-Z ]*PRIVATE KEY/.test(text)) throw new Error('it holds no private key in PEM or DER');
  if (!/END [A-Z ]*PRIVATE KEY/.test(text)) throw new Error('it is cut short');
  throw new Error(/BEGIN ENCRYPTED|4,ENCRYPTED/.test(text) ? locked(given) : 'it is damaged');
}

/** From a path, or from the `key` or `pfx` of a section. */
export async function readPrivateKey(source: string | KeyPair): Promise<KeyObject> {
  const { key = '', pfx, passphrase }: KeyPair = typeof source === 'string' ? { key: source } : source;
  if (pfx !== undefined) {
    const [only, ...others] = (await readPfx(pfx, passphrase)).keys;
    if (only && others.length === 0) return only;
    throw new OperatorError(`The PKCS#12 file ${pfx} holds several keys. Export the one to use.`);
  }
  try {
    return parseKey(await readUserFile(key), passphrase);
  } catch (error) {
    throw new OperatorError(`The key ${shownPath(key)} cannot be read: ${explain(error)}.`);
  }
}

/** TLS wants the key's own certificate first, then each issuer. Files hold them in any order. */
function inOrder(certificates: X509Certificate[], key: KeyObject): X509Certificate[] {
  const chain: X509Certificate[] = [];
  let rest = certificates;
  let next = rest.find((certificate) => certificate.checkPrivateKey(key));
  if (!next) throw new Error('they do not match');
  while (next) {
    const last: X509Certificate = next;
    chain.push(last);
    rest = rest.filter((certificate) => !certificate.raw.equals(last.raw));
    next = rest.find((certificate) => last.checkIssued(certificate));
  }
  return [...chain, ...rest];
}

/** From paths to their contents, once they are known to belong together. */
export async function readKeyPair(paths: KeyPair): Promise<PemPair> {
  const { certificates, keys } =
    paths.pfx === undefined
      ? { certificates: await readCertificates(paths.cert ?? []), keys: [await readPrivateKey(paths)] }
      : await readPfx(paths.pfx, paths.passphrase);
  try {
    const [key, ...others] = keys;
    if (!key || others.length > 0) throw new Error('the file holds several keys. Export the one to use');
    const pair = {
      cert: inOrder(certificates, key).join(''),
      key: String(key.export({ type: 'pkcs8', format: 'pem' })),
    };
    createSecureContext(pair);
    return pair;
  } catch (error) {
    const [key, cert] = paths.pfx ? [`in ${paths.pfx}`, 'its certificates'] : [paths.key, paths.cert];
    throw new OperatorError(`The key ${key} cannot serve ${cert}: ${explain(error)}.`);
  }
}

/** The key's own certificate, without its chain. */
export async function readOwnCertificate(paths: KeyPair): Promise<X509Certificate> {
  return new X509Certificate((await readKeyPair(paths)).cert);
}
