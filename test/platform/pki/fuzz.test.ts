import { X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Fault } from '../../../src/platform/errors.js';
import { readCertificates } from '../../../src/platform/pki/certificates.js';
import { examine } from '../../../src/platform/pki/client-certificate.js';
import { parseCrls, serialOf } from '../../../src/platform/pki/crl.js';
import { children, readElement, readTime, TAG } from '../../../src/platform/pki/der.js';
import { issueCrl } from '../../../src/platform/pki/development.js';
import { crlAsPem } from '../../support/certificates.js';
import { fuzz, mutateBytes, mutateText, pick } from '../../support/fuzz.js';
import { mutateSigned } from '../../support/fuzz-der.js';
import { pki } from '../../support/gateway.js';
import { scratchFolder } from '../../support/scratch.js';

const authorities = [new X509Certificate(pki.intermediate.cert)];
const crl = await issueCrl(pki.intermediate, [pki.client, pki.server]);

/** A refusal is the catalogue's, or a clause of our own about the file: never a library's. */
const read = (bytes) =>
  parseCrls(bytes, authorities).catch((error) => {
    if (error instanceof Fault) return error.code;
    expect(error.message, bytes.toString('base64')).toMatch(/^its? /);
    return error.message.replace(/ \(.*/s, '');
  });

test('every element of damaged DER lies inside its parent, or is refused', async () => {
  const walk = (parent) => {
    const parts = parent.tag & 0x20 ? [...children(parent)] : [parent];
    if (parts[0] === parent) return;
    expect(Buffer.concat(parts.map(({ whole }) => whole)).equals(parent.content)).toBe(true);
    parts.forEach(walk);
  };
  const outcomes = await fuzz(500, (roll) => {
    try {
      walk(readElement(mutateBytes(roll, mutateBytes(roll, crl))));
      return 'read';
    } catch (error) {
      return error.message;
    }
  });
  expect(outcomes.sort()).toEqual(['it is cut short', 'it is not valid DER', 'read']);
});

test('a time is read as it is written, or refused', async () => {
  const outcomes = await fuzz(1000, (roll) => {
    const [tag, sample] = pick(roll, [
      [TAG.utcTime, '270228091200Z'],
      [TAG.generalizedTime, '20510228091200Z'],
    ]);
    const text = roll(2)
      ? mutateText(roll, sample)
      : sample.replace(pick(roll, ['28', '09', '12']), roll(70));
    let time;
    try {
      time = readTime({ tag, content: Buffer.from(text) });
    } catch (error) {
      return error.message;
    }
    const written = new Date(time).toISOString().replace(/[-:T]|\.000/g, '');
    expect(written.slice(tag === TAG.utcTime ? 2 : 0)).toBe(text);
    return 'read';
  });
  expect(outcomes.sort()).toEqual(['it holds an invalid date', 'read']);
});

test('a certificate whose date is no date is unreadable, from a client or from a file', async () => {
  const { raw } = new X509Certificate(pki.client.cert);
  const der = Buffer.from(raw.toString('latin1').replace(/(?<=\d\d)\d\d(?=\d{8}Z)/, '13'), 'latin1');
  expect(() => examine(der, authorities)).toThrow(
    expect.objectContaining({ code: 'certificate-unreadable' }),
  );
  const path = join(scratchFolder(), 'ca.der');
  writeFileSync(path, der);
  await expect(readCertificates(path)).rejects.toThrow('it holds an invalid date');
});

test('a damaged CRL file is refused, or revokes what it did', async () => {
  const serials = [pki.client, pki.server].map(({ cert }) => serialOf(new X509Certificate(cert)));
  const outcomes = await fuzz(400, async (roll) => {
    const result = await read(
      roll(2) ? mutateBytes(roll, crl) : Buffer.from(mutateText(roll, crlAsPem(crl))),
    );
    if (typeof result === 'string') return result;
    expect(result.flatMap((list) => [...list.serials])).toEqual(expect.arrayContaining(serials));
    return 'read';
  });
  expect(outcomes).toEqual(
    expect.arrayContaining(['read', 'it is cut short', 'it is not signed by a CA in fhir.trust.ca']),
  );
});

test('a malformed CRL that its CA did sign is refused, or read with real dates', async () => {
  const outcomes = await fuzz(400, async (roll) => {
    const result = await read(mutateSigned(roll, crl, pki.intermediate));
    if (typeof result === 'string') return result;
    expect([result[0].thisUpdate, result[0].nextUpdate ?? 0].every(Number.isFinite)).toBe(true);
    return 'read';
  });
  expect(outcomes).toEqual(expect.arrayContaining(['read', 'it is not a CRL', 'it holds an invalid date']));
});
