import { parsePhoneNumberFromString } from 'libphonenumber-js';
import { remembered } from '../../platform/remembered.js';
import { cleanText } from '../../platform/text/clean.js';
import { readFiness, readNationalId, readSiret, readStructureId } from '../../platform/text/national-ids.js';
import { findZone, readTime, type Zone } from '../../platform/text/times.js';
import { type Reader, Refusal } from './row.js';

type Scalar = string | number;

/** A FHIR string holds no control character or half of a surrogate pair. */
export const text = remembered(
  5000,
  (value: string) => cleanText(value.toWellFormed().replace(/\p{Cc}/gu, ' ')) || undefined,
);

export const ownId = (value: Scalar): string | undefined =>
  typeof value === 'number' || /^[!-~]+$/.test(value) ? String(value) : text(value);

export const asItIs = <T>(value: T): T => value;

function either<T>(read: (value: never) => T | undefined, cause: string): Reader<T> {
  const refusal = new Refusal(cause);
  return (value) => read(value) ?? refusal;
}

export const nationalId = either(readNationalId, 'must be an RPPS number (11 digits) or an ADELI number (9)');
export const finess = either(remembered(1000, readFiness), 'must be a FINESS number (9 digits)');
export const siret = either(readSiret, 'must be a SIRET (14 digits)');
export const structureId = either(
  readStructureId,
  "must be a structure's national id, with its prefix (0 to 4)",
);
export const zone = either(
  (name: string) => findZone(name.trim()),
  'must be an IANA time zone, such as Indian/Reunion',
);

export const postalCode = either((value: Scalar) => {
  const code = typeof value === 'number' ? String(value).replace(/^\d{4}$/, '0$&') : value.replace(/\s/g, '');
  return /^\d{5}$/.test(code) ? code : undefined;
}, 'must be five digits');

/** FHIR's `time`, which has seconds and no 24:00. */
export const timeOfDay = either((value: string) => {
  if (/^24:00(:00)?$/.test(value.trim())) return '23:59:59';
  const [, hour, minute, second = '00'] =
    /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(value.trim()) ?? [];
  return hour && `${hour.padStart(2, '0')}:${minute}:${second}`;
}, 'must be a time of day, such as 08:00');

export const instantIn =
  (place: Zone | undefined): Reader<number> =>
  (value: string) => {
    const instant = readTime(value, place);
    return typeof instant === 'number' ? instant : new Refusal(instant.cause);
  };

/** Overseas numbers are dialled like any other in France, but have their own country codes. */
const OVERSEAS: [start: RegExp, countryCode: string][] = [
  [/^(26[239]|639|69[23])/, '262'],
  [/^(590|69[01])/, '590'],
  [/^[56]94/, '594'],
  [/^(596|69[67])/, '596'],
  // Saint-Pierre-et-Miquelon's code is the start of its national numbers.
  [/^508/, ''],
];

export const phone = either(
  remembered(5000, (value: Scalar) => {
    const parsed = parsePhoneNumberFromString(cleanText(String(value)), 'FR');
    if (!parsed?.isPossible()) return undefined;
    const { countryCallingCode, nationalNumber, number } = parsed;
    if (countryCallingCode !== '33') return number;
    if (!/^[1-9]\d{8}$/.test(nationalNumber)) return undefined;
    return `+${OVERSEAS.find(([start]) => start.test(nationalNumber))?.[1] ?? '33'}${nationalNumber}`;
  }),
  'must be one phone number, in French or international form',
);

/**
 * ANS's kit appends `&origin=…` without looking, so a link must end with a query. An anchor, which only scrolls, is
 * dropped. Any other fragment may say whose agenda to show: it stays, and a route there gains a query too.
 */
function endWithQuery(url: URL): string {
  if (url.search === '') url.search = 'sas=1';
  if (/^(#[\w.:%-]+)?$/.test(url.hash)) url.hash = '';
  else if (!/[?=]/.test(url.hash)) url.hash += '?sas=1';
  return url.href;
}

export const linkWithin =
  (isAppUrl: (url: URL) => boolean): Reader<string> =>
  (value: string) => {
    const url = URL.parse(value.trim());
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
      return new Refusal('must be a whole http:// or https:// URL, with no credentials');
    }
    if (!isAppUrl(url)) return new Refusal('is not on the origin of app.baseUrl, nor in app.origins');
    return endWithQuery(url);
  };
