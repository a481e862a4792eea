import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { Fault } from '../../../src/platform/errors.js';
import { cleanText, foldEmail } from '../../../src/platform/text/clean.js';
import { decodeText } from '../../../src/platform/text/decode.js';
import { parseJson } from '../../../src/platform/text/json.js';

test('cleaning and folding twice is the same as once', () => {
  const text = fc.string({ unit: fc.constantFrom(...'eEİΣ \t\u00a0\u0301\u0323\u200b\u202a\ufeff') });
  const property = fc.property(text, (value) => {
    for (const clean of [cleanText, foldEmail]) expect(clean(clean(value))).toBe(clean(value));
  });
  fc.assert(property, { seed: 6, numRuns: 1000 });
});

test('a flood of accents is not put in order, which would take quadratic time', () => {
  expect(cleanText('e\u0302\u0323')).toBe('ệ');
  const flood = `e${'\u0301\u0323'.repeat(100)}`;
  expect(cleanText(flood)).toBe(flood);
});

test.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])(
  'a %s mark outranks the declared charset',
  (charset) => {
    expect(decodeText(iconv.encode('Zoé 😀', charset, { addBOM: true }), 'iso-8859-1')).toBe('Zoé 😀');
  },
);

test('a byte with no meaning in the declared charset is refused', () => {
  expect(decodeText(Buffer.from([0xbd]), 'ISO-8859-15')).toBe('œ');
  expect(() => decodeText(Buffer.from([0xe9]), 'us-ascii')).toThrow(/no meaning/);
  expect(() => decodeText(Buffer.from([0x81]), 'windows-1252')).toThrow(/no meaning/);
});

test('every charset name that the library knows gives text or a Fault', () => {
  iconv.encodingExists('utf8');
  const names = Object.keys(iconv.encodings);
  expect(names.length).toBeGreaterThan(300);
  for (const name of names) {
    try {
      decodeText(Buffer.from([0x7b, 0xe9, 0x2b, 0xff, 0x7d]), name);
    } catch (error) {
      expect(error, name).toBeInstanceOf(Fault);
    }
  }
});

test('any JSON within the limits is read as JSON.parse reads it', () => {
  const tricky = fc.string({ unit: fc.constantFrom(...'"\\:{}[],a') });
  const value = fc.oneof(fc.jsonValue({ maxDepth: 4 }), fc.dictionary(tricky, fc.dictionary(tricky, tricky)));
  const property = fc.property(value, (item) => {
    const text = JSON.stringify(item, null, 1);
    expect(parseJson(text)).toEqual(JSON.parse(text));
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});

test('a key may come again in another object, but not in its own', () => {
  expect(parseJson('{"a":{"a":1},"b":[{"a":1},{"a":1}]}')).toHaveProperty('b.1.a', 1);
  expect(() => parseJson('{"a":{"b":[]},"a":1}')).toThrow('"a" is given twice');
});
