// Each reader takes an id with or without its prefix, spaces and dots, as text or as a number.
// It gives the id with its prefix, or undefined if the value is not one.

/** In one of the SAS's searches. */
export const MAX_IDS = 25;

/** Nine characters that start with a department: Corsica's are 2A and 2B, and ADELI writes 9A to 9F overseas. */
const DEPARTMENTAL = String.raw`(?:\d\d|2[AB]|9[A-F])\d{7}`;

const RPPS = /^8?(\d{11})$/;
const ADELI = new RegExp(`^0?(${DEPARTMENTAL})$`);
const FINESS = /^1?((?:\d\d|2[AB])\d{7})$/;
const SIRET = /^3?(\d{14})$/;
/** By prefix: an ADELI practice, a FINESS, a SIREN, a SIRET, an RPPS practice. */
const STRUCTURE = new RegExp(
  String.raw`^(?:0${DEPARTMENTAL}\d{2,3}|1(?:\d\d|2[AB])\d{7}|2\d{9}|3\d{14}|4\d{13,14})$`,
);

/** `widths` maps the length of a number to the length that it had before it lost its leading zeros. */
function compact(value: unknown, widths: Record<number, number>): string {
  if (typeof value === 'string') return value.replace(/[\s.\u200b-\u200f-]/g, '').toUpperCase();
  if (!Number.isSafeInteger(value) || (value as number) < 0) return '';
  const digits = String(value);
  return digits.padStart(widths[digits.length] ?? 0, '0');
}

function prefixed(prefix: string, form: RegExp, text: string): string | undefined {
  const bare = form.exec(text)?.[1];
  return bare && prefix + bare;
}

/** A practitioner: 8 and an RPPS number of 11 digits, or 0 and an ADELI number of 9. */
export function readNationalId(value: unknown): string | undefined {
  // No department is 00, so a number of seven digits can only be an RPPS number.
  const text = compact(value, { 7: 11, 8: 9, 10: 11 });
  return prefixed('8', RPPS, text) ?? prefixed('0', ADELI, text);
}

export function readFiness(value: unknown): string | undefined {
  return prefixed('1', FINESS, compact(value, { 8: 9 }));
}

export function readSiret(value: unknown): string | undefined {
  return prefixed('3', SIRET, compact(value, { 11: 14, 12: 14, 13: 14 }));
}

/** A structure's id that has its prefix already. */
export function readStructureId(value: unknown): string | undefined {
  const text = compact(value, { 11: 12, 12: 13 });
  return STRUCTURE.test(text) ? text : undefined;
}
