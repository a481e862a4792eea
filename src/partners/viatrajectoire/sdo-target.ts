import { Fault } from '../../platform/errors.js';

export const SDO_PREFIX = '/viatrajectoire/sdo';

/** Corsica's begin with 2A or 2B. */
export const FINESS = /^(\d\d|2[AB])\d{7}$/;

/**
 * A decoded segment: FHIR's types, ids and operations. No server can read it as a way up, however many times it
 * decodes: it is not dots alone, and has no slash, backslash, semicolon, percent sign, space or non-ASCII letter.
 */
const SEGMENT = /^(?!\.*$)[\w.~$*:@,=|-]+$/;

export interface Target {
  finess: string;
  /** Under the base, as the app wrote it: empty, or from its first slash. */
  path: string;
  /** With its question mark. */
  query: string;
}

const decode = (segment: string): string =>
  segment.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));

/** From the request line itself, since the router's parameters are decoded and tidied. */
export function readTarget(url: string): Target {
  const rest = url.startsWith(`${SDO_PREFIX}/`) ? url.slice(SDO_PREFIX.length + 1) : '';
  const [, finess = '', path = '', query = ''] = /^([^/?]*)([^?]*)(.*)$/s.exec(rest) ?? [];
  if (!FINESS.test(finess)) {
    throw new Fault(
      'request-malformed',
      `${SDO_PREFIX}/ must be followed by the site's FINESS number: 9 characters, with no 1 before them.`,
    );
  }
  const segments = path.replace(/\/$/, '').split('/').slice(1);
  if (!segments.every((segment) => SEGMENT.test(decode(segment)))) {
    throw new Fault(
      'request-malformed',
      'Each segment of the path must be ASCII letters, digits or _.~$*:@,=|-, and not dots alone.',
    );
  }
  if (query.includes('#')) throw new Fault('request-malformed', 'A # in the query is written %23.');
  return { finess, path, query };
}

/** The gateway's path for an address under the base, which the app could not call itself. Others stay as they are. */
export function throughGateway(address: string, base: string, { finess, path }: Target): string {
  const root = new URL(base).href.replace(/\/+$/, '');
  const href = URL.parse(address, root + path)?.href ?? '';
  const rest = href.slice(root.length);
  return href.startsWith(root) && /^([/?]|$)/.test(rest) ? `${SDO_PREFIX}/${finess}${rest}` : address;
}
