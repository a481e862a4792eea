import type { Format } from '../../platform/config/oidc-profiles.js';

const FRANCE = '99100';
/** A commune's INSEE code. Those that begin with 99 are countries. */
const COMMUNE = /^(?!99)(\d\d|2[AB])\d{3}$/;

function isDate(text: string): boolean {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : NaN;
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(text);
}

/** Directories give every attribute as a list, and codes as numbers. Of several values, none is chosen. */
export function textOf(value: unknown): string | undefined {
  const [only, ...others] = [value].flat();
  const isText = typeof only === 'string' || Number.isSafeInteger(only);
  return isText && others.length === 0 ? String(only).trim() : undefined;
}

/** The value in this format, or undefined. `others` are the claims beside it. */
export function inFormat(format: Format, value: unknown, others: Record<string, unknown>): unknown {
  if (format === 'boolean') return typeof value === 'boolean' ? value : undefined;
  if (Array.isArray(format)) {
    const texts = [value].flat().map((item) => inFormat(format[0], item, others));
    return texts.length === 0 || texts.includes(undefined) ? undefined : texts;
  }
  // FranceConnect, annex ii, 3.1: empty for someone born abroad.
  if (format === 'birthplace' && textOf(others.birthcountry) !== FRANCE) return '';
  const text = textOf(value) ?? '';
  const fits = format === 'date' ? isDate(text) : (format === 'birthplace' ? COMMUNE : format).test(text);
  return fits ? text : undefined;
}
