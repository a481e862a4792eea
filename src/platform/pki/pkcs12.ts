// RFC 7292. Node cannot give the key of a PKCS#12 file, nor open the RC2 that Windows exports.
// node-forge's own reader re-encodes certificates and fails on accents, so only its ciphers are used.
import { createHmac, createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import forge from 'node-forge';

type Node = forge.asn1.Asn1;
/** Null is "no password", which is not the empty one. */
type Password = string | null;

/** Missing from node-forge's types. */
const { pbe } = forge.pki as unknown as {
  pbe: { getCipher(oid: string, parameters: Node, password: Password): forge.cipher.BlockCipher };
};

const DIGESTS = ['sha1', 'sha256', 'sha384', 'sha512'] as const;

export interface Pkcs12 {
  keys: KeyObject[];
  certificates: X509Certificate[];
}

class Locked extends Error {}

const parse = (bytes: string): Node =>
  forge.asn1.fromDer(bytes, { decodeBitStrings: false, parseAllBytes: false } as never);
const parts = ({ value }: Node): Node[] => (Array.isArray(value) ? value : []);
/** BER may cut an OCTET STRING into pieces. */
const octets = ({ value }: Node): string => (Array.isArray(value) ? value.map(octets).join('') : value);
const nameOf = (oid: Node): string | undefined => forge.pki.oids[forge.asn1.derToOid(octets(oid))];
const binary = (bytes: string): Buffer => Buffer.from(bytes, 'latin1');
const utf8 = (text: string): string => Buffer.from(text).toString('latin1');

function at(node: Node, ...path: number[]): Node {
  return path.reduce((parent, index) => {
    const child = parts(parent)[index];
    if (!child) throw new Error('it is not a whole PKCS#12 file');
    return child;
  }, node);
}

/** Without a MAC that is known here, decryption is left to prove the password. */
function fitsMac(pfx: Node, password: Password): boolean {
  const mac = parts(pfx)[2];
  const digest = mac && DIGESTS.find((name) => name === nameOf(at(mac, 0, 0, 0)));
  if (!mac || !digest) return true;
  const md = forge.md[digest].create();
  const rounds = parts(mac)[2] ? forge.asn1.derToInteger(octets(at(mac, 2))) : 1;
  if (rounds > 2_000_000) throw new Error('it asks for too many rounds of hashing');
  const salt = forge.util.createBuffer(octets(at(mac, 1)));
  const key = forge.pkcs12.generateKey(password, salt, 3, rounds, md.digestLength, md);
  return createHmac(digest, binary(key.getBytes()))
    .update(binary(octets(at(pfx, 1, 1))))
    .digest()
    .equals(binary(octets(at(mac, 0, 1))));
}

function decrypt(algorithm: Node, content: Node, password: Password): Node {
  // PBES2 takes the password in UTF-8, and the older schemes in UTF-16.
  const spelling = nameOf(at(algorithm, 0)) === 'pkcs5PBES2' ? utf8(password ?? '') : password;
  let cipher: forge.cipher.BlockCipher;
  try {
    cipher = pbe.getCipher(forge.asn1.derToOid(octets(at(algorithm, 0))), at(algorithm, 1), spelling);
  } catch {
    throw new Error('its cipher is not AES, 3DES or 40-bit RC2. Export it again with AES-256');
  }
  try {
    cipher.update(forge.util.createBuffer(octets(content)));
    const plain = cipher.finish() ? parse(cipher.output.getBytes()) : undefined;
    if (plain?.type === forge.asn1.Type.SEQUENCE) return plain;
  } catch {
    // Noise that happens to end like padding.
  }
  throw new Locked();
}

const clearKey = (key: Node, passphrase?: string): KeyObject =>
  createPrivateKey({
    key: binary(forge.asn1.toDer(key).getBytes()),
    format: 'der',
    type: 'pkcs8',
    passphrase,
  });

/** Node opens most encrypted keys, and far sooner than JavaScript does. */
function shroudedKey(key: Node, password: Password): KeyObject {
  try {
    return clearKey(key, password ?? '');
  } catch {
    return clearKey(decrypt(at(key, 0), at(key, 1), password));
  }
}

function open(pfx: Node, password: Password): Pkcs12 {
  if (!fitsMac(pfx, password)) throw new Locked();
  const bags = parts(parse(octets(at(pfx, 1, 1)))).flatMap((safe) =>
    parts(
      nameOf(at(safe, 0)) === 'encryptedData'
        ? decrypt(at(safe, 1, 0, 1, 1), at(safe, 1, 0, 1, 2), password)
        : parse(octets(at(safe, 1))),
    ),
  );
  const of = (type: string): Node[] =>
    bags.filter((bag) => nameOf(at(bag, 0)) === type).map((bag) => at(bag, 1, 0));
  return {
    keys: [
      ...of('keyBag').map((key) => clearKey(key)),
      ...of('pkcs8ShroudedKeyBag').map((key) => shroudedKey(key, password)),
    ],
    certificates: of('certBag').map((bag) => new X509Certificate(binary(octets(at(bag, 1))))),
  };
}

/** Undefined when none of the passphrase's spellings opens it. */
export function openPkcs12(bytes: Buffer, spellings: string[]): Pkcs12 | undefined {
  let pfx: Node;
  try {
    pfx = parse(bytes.toString('latin1'));
  } catch {
    throw new Error('it is cut short, or was damaged by a copy as text');
  }
  // OpenSSL before 1.1 took each byte of UTF-8 for a character.
  const passwords = spellings.flatMap((text) => (text === '' ? ['', null] : [text, utf8(text)]));
  for (const password of new Set(passwords)) {
    try {
      return open(pfx, password);
    } catch (error) {
      if (!(error instanceof Locked)) throw error;
    }
  }
  return undefined;
}
