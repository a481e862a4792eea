import type { Identity } from '../../client/types.js';

/**
 * Signed and in base64, this makes about 3,600 characters. nginx reads all the headers of the check's answer into
 * one buffer of 4 KB, and fails the request past it.
 */
const MAX_PAYLOAD_BYTES = 2550;

const sizeOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** The payload of X-Sas-Identity. Claims and names are left out until it fits, largest first, and listed. */
export function fitHeader<T extends Identity>(whole: T): T {
  if (sizeOf(whole) <= MAX_PAYLOAD_BYTES) return whole;
  const omitted: string[] = [];
  const claims = { ...whole.claims };
  const payload = { ...whole, ...(whole.claims && { claims }), omitted };
  const parts = [
    ...Object.entries(claims).map(([name, value]) => ({
      path: `claims.${name}`,
      size: sizeOf(value),
      drop: () => delete claims[name],
    })),
    ...(['givenName', 'familyName'] as const).map((name) => ({
      path: name,
      size: sizeOf(whole[name]),
      drop: () => Object.assign(payload, { [name]: null }),
    })),
  ];
  for (const { path, drop } of parts.sort((a, b) => b.size - a.size)) {
    drop();
    omitted.push(path);
    if (sizeOf(payload) <= MAX_PAYLOAD_BYTES) return payload;
  }
  // There are so many claims that their names alone are too long.
  return { ...payload, omitted: ['claims', 'givenName', 'familyName'] };
}
