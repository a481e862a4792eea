// Mutations of valid samples, which get past a parser's first checks where random input does not.
import fc from 'fast-check';

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const SCALE = Number(process.env.FUZZ_SCALE ?? 1);

/**
 * Calls `attempt(roll)` `runs` times, where `roll(bound)` gives a seeded whole number below the bound. It gives the
 * outcomes that the attempts returned, so that a test can show how deep they went.
 */
export async function fuzz(runs, attempt) {
  const outcomes = new Set();
  const rolls = fc.noShrink(fc.infiniteStream(fc.noBias(fc.nat())));
  const property = fc.asyncProperty(rolls, async (stream) => {
    outcomes.add(await attempt((bound) => stream.next().value % Math.max(bound, 1)));
  });
  await fc.assert(property, { seed: SEED, numRuns: runs * SCALE, includeErrorInReport: true });
  return [...outcomes];
}

export const pick = (roll, items) => items[roll(items.length)];

const PIECES = [
  ...' \t\r\n\0"\'\\|,;:&=+-.%/*@#?[]{}<>$09Zé\u0301\u200b\u202e\ufeff\uffff😀İ',
  ...['\ud800', '%00', '%ff', '%ED%A0%80', '%0D%0A', '%7C', '\\u0000', '\\ud800', '::'],
  ...['__proto__', 'constructor', 'toString', 'null', 'NaN', '1e999'],
];
const NUMBERS = [
  '0',
  '00',
  '0000',
  '13',
  '24',
  '29',
  '31',
  '60',
  '99',
  '9999',
  '-1',
  '2147483648',
  '9'.repeat(25),
];

/** Up to three edits. A piece repeated `longest` times makes a pattern that backtracks hang. */
export function mutateText(roll, text, longest = 2000) {
  for (let edits = 1 + roll(3); edits > 0; edits--) {
    const tokens = text.match(/\d+|\p{L}+|[^]/gu) ?? [''];
    const at = roll(tokens.length);
    const numbers = tokens.flatMap((token, index) => (/^\d/.test(token) ? index : []));
    pick(roll, [
      () => tokens.splice(at, 1 + roll(3)),
      () => tokens.splice(at, roll(2), pick(roll, PIECES)),
      () => tokens.splice(at, roll(2), pick(roll, PIECES)),
      () => tokens.splice(pick(roll, numbers) ?? at, 1, pick(roll, NUMBERS)),
      () => tokens.splice(at, 0, ...tokens.slice(roll(tokens.length)).slice(0, 1 + roll(12))),
      () =>
        tokens.splice(
          at,
          0,
          pick(roll, [tokens[at], ...PIECES.slice(0, 30)])
            .repeat(longest)
            .slice(0, longest),
        ),
    ])();
    text = tokens.join('');
  }
  return text;
}

export function mutateBytes(roll, bytes) {
  const at = roll(bytes.length);
  const byte = pick(roll, [0, 1, 0x30, 0x7f, 0x80, 0x81, 0x84, 0xff, roll(256), roll(256)]);
  const rest = pick(roll, [at + 1, at + 1, at + 1, at, at + roll(20), bytes.length]);
  return Buffer.concat([bytes.subarray(0, at), Buffer.from([byte]), bytes.subarray(rest)]);
}

const ODD = [null, undefined, true, 0, -1, 1.5, 1e21, '', [], [[]], [null], {}, { toString: 1, valueOf: 1 }];

/** Changes one value of a JSON document, most often a leaf. */
export function mutateJson(roll, value) {
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  if (keys.length > 0 && roll(12) > 0) {
    const key = pick(roll, keys);
    const copy = Array.isArray(value) ? [...value] : { ...value };
    return Object.assign(copy, { [key]: mutateJson(roll, value[key]) });
  }
  if (typeof value === 'string' && roll(3) > 0) return mutateText(roll, value);
  return pick(roll, [...ODD, ...PIECES.slice(-6), [value, value], { [pick(roll, PIECES)]: value }]);
}

/** What can stand in a request's target, with the percent signs left as they are. */
export const asTarget = (text) => text.toWellFormed().replace(/[^!-~]|#/gu, encodeURIComponent);

/** What Node lets a client put in a header. */
export const asHeader = (text) => text.replace(/[^\t -~\x80-\xff]/gu, '\xff');
