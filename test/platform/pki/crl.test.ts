import { X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readCertificates } from '../../../src/platform/pki/certificates.js';
import { parseCrls, serialOf } from '../../../src/platform/pki/crl.js';
import { createPki, issueCrl } from '../../../src/platform/pki/development.js';
import { crlAsPem, issueClient, issueLargeCrl, reissue } from '../../support/certificates.js';
import { pki } from '../../support/gateway.js';
import { scratchFolder } from '../../support/scratch.js';

const asNode = ({ cert }) => new X509Certificate(cert);
const rsa = await createPki('rsa');
const authorities = [pki.root, pki.intermediate, rsa.root, rsa.intermediate].map(asNode);
const ofClients = await issueCrl(pki.intermediate, [pki.client]);
const ofRoot = await issueCrl(rsa.root, [rsa.intermediate]);
const bundle = `A comment\n${crlAsPem(ofClients)}${crlAsPem(ofRoot)}`;

test.each([
  ['a PEM bundle', Buffer.from(bundle)],
  ['a PEM bundle saved on Windows', Buffer.from(`\ufeff${bundle.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['joined DER files', Buffer.concat([ofClients, ofRoot, Buffer.from('\n')])],
])('every CRL of %s is read, each with the CA that signed it', async (_, bytes) => {
  const crls = await parseCrls(bytes, authorities);
  expect(crls.map(({ issuer }) => authorities.indexOf(issuer))).toEqual([1, 2]);
  expect(crls.map(({ serials }) => [...serials])).toEqual(
    [pki.client, rsa.intermediate].map(({ certificate }) => [certificate.serialNumber]),
  );
});

test('dates are read on both sides of 2050, where their encoding changes', async () => {
  const [thisUpdate, nextUpdate] = [new Date('2049-12-31T23:59:59Z'), new Date('2050-01-01T00:00:00Z')];
  const [crl] = await parseCrls(await issueCrl(pki.root, [], { thisUpdate, nextUpdate }), authorities);
  expect(crl).toMatchObject({ thisUpdate: +thisUpdate, nextUpdate: +nextUpdate, serials: new Set() });
});

test.each(['01', '0abc', 'ff00'])('the serial number %s is found on its CRL', async (serialNumber) => {
  const revoked = await reissue(pki.client, pki.intermediate, { serialNumber });
  const [{ serials }] = await parseCrls(await issueCrl(pki.intermediate, [revoked]), authorities);
  expect([...serials]).toEqual([serialOf(asNode(revoked))]);
});

test.each([
  ['an empty file', '', /holds no X509 CRL/],
  ['an HTML page', '<!DOCTYPE html><title>Maintenance</title>', /HTML page/],
  ['a certificate in PEM', pki.root.cert, /holds no X509 CRL/],
  ['a certificate in DER', authorities[0].raw, /not a CRL/],
  ['half a DER file', ofClients.subarray(0, 200), /cut short/],
  ['half a PEM bundle', bundle.slice(0, -100), /cut short/],
  ['DER followed by PEM', Buffer.concat([ofClients, Buffer.from(bundle)]), /followed by/],
  ["a look-alike CA's CRL", await issueCrl((await createPki('ec')).intermediate, []), /not signed by a CA/],
])('%s is refused with its cause', async (_, bytes, cause) => {
  await expect(parseCrls(Buffer.from(bytes), authorities)).rejects.toThrow(cause);
});

test('no altered byte changes what a CRL says', async () => {
  const genuine = await parseCrls(ofClients, authorities);
  const flips = fc.tuple(fc.nat(ofClients.length - 1), fc.integer({ min: 1, max: 255 }));
  const property = fc.asyncProperty(flips, async ([index, mask]) => {
    const bytes = Buffer.from(ofClients);
    bytes[index] ^= mask;
    expect(await parseCrls(bytes, authorities.slice(1, 2)).catch(() => genuine)).toEqual(genuine);
  });
  await fc.assert(property, { seed: 3, numRuns: 200 });
});

test('a CRL of 200,000 entries is read over many turns of the event loop', async () => {
  const revoked = await issueClient();
  const bytes = await issueLargeCrl(pki.intermediate, revoked, 200_000);
  // Turns spent waiting for the signature check would pass for progress: count the entries added in each.
  const add = Set.prototype.add;
  let [inThisTurn, most] = [0, 0];
  Set.prototype.add = function (value) {
    if (inThisTurn++ === 0) setImmediate(() => (inThisTurn = 0));
    most = Math.max(most, inThisTurn);
    return add.call(this, value);
  };
  const [{ serials }] = await parseCrls(bytes, authorities).finally(() => (Set.prototype.add = add));
  expect(serials.size).toBe(200_000);
  expect(serials.has(serialOf(asNode(revoked)))).toBe(true);
  expect(most).toBeGreaterThan(0);
  expect(most).toBeLessThan(5000);
});

test('CA certificates are read from DER, from joined DER files and from PEM bundles', async () => {
  const [root, intermediate] = authorities;
  const folder = scratchFolder();
  const files = [root.raw, Buffer.concat([root.raw, intermediate.raw]), `${root}${intermediate}`, 'text'].map(
    (content, index) => {
      writeFileSync(join(folder, `${index}.cer`), content);
      return join(folder, `${index}.cer`);
    },
  );
  const read = await readCertificates(files.slice(0, 3));
  expect(read.map(String)).toEqual([root, root, intermediate, root, intermediate].map(String));
  await expect(readCertificates(files)).rejects.toThrow(/3\.cer cannot be read: it holds no CERTIFICATE/);
});
