// The stored forms of the chain: each event's seal, and the head.
//
// An event's link is a random name, and its seal authenticates its columns, its link and that of the event before it.
// A link owes nothing to the event's content, so the event after an erased one keeps nothing to guess from.
import { createHmac, randomUUID, timingSafeEqual } from 'node:crypto';
import type { EventRow } from '../../platform/store/dialect.js';
import type { ChainKey, ChainKeys } from '../../platform/store/ledger.js';

/** The column's default: an event of an earlier release, or one written with no usable secret. */
export const UNSEALED = 'none';
/** What the first event follows. */
export const START = '0';

export type Content = Omit<EventRow, 'seal'>;

export interface Place {
  /** Counts the events ever chained. Unlike ids, positions never leap. */
  position: number;
  link: string;
  /** The link of the last event before it that has not been erased or pruned. */
  previous: string;
}

/** The position and link of the newest event, even if it has gone. `previous` is the newest that remains. */
export interface Head extends Place {
  /** When the chain began, in milliseconds. */
  since: number;
  /** How many events it then took as they stood. */
  adopted: number;
}

export type SealFault = 'unsealed' | 'changed' | 'unknown-secret';

export function newLink(): string {
  const uuid = randomUUID();
  return uuid.slice(0, 8) + uuid.slice(-8);
}

/** HMAC-SHA-256, cut to 132 bits, after the key's id. */
function tag({ id, bytes }: ChainKey, message: unknown[]): string {
  return `${id}.${createHmac('sha256', bytes).update(JSON.stringify(message)).digest('base64url').slice(0, 22)}`;
}

function same(one: string, other: string): boolean {
  const [a, b] = [Buffer.from(one), Buffer.from(other)];
  return a.length === b.length && timingSafeEqual(a, b);
}

export function sealOf(key: ChainKey, event: Content, { position, link, previous }: Place): string {
  const { id, type, time, accountId, version, sessionId, person, reference, data } = event;
  const place = `${position}.${link}.${previous}`;
  const columns = [id, type, time.getTime(), accountId, version, sessionId, person, reference, data];
  return `${place}.${tag(key, ['event', place, ...columns])}`;
}

/** An event's place, with the key that proves it. */
export function openSeal(keys: ChainKeys, event: EventRow): (Place & { key: ChainKey }) | SealFault {
  if (event.seal === UNSEALED) return 'unsealed';
  const [position, link = '', previous = '', keyId, mac] = String(event.seal).split('.');
  const key = keys.find(({ id }) => id === keyId);
  if (!key) return mac === undefined ? 'changed' : 'unknown-secret';
  const place = { position: Number(position), link, previous };
  return same(sealOf(key, event, place), event.seal) ? { ...place, key } : 'changed';
}

/** Under every key, so that a replica that has yet to learn a new secret can go on from it. */
export function sealHead(keys: ChainKeys, { position, link, previous, since, adopted }: Head): string {
  const body = [position, link, previous, since, adopted].join('.');
  return [body, ...keys.map((key) => tag(key, ['head', body]))].join(' ');
}

export function openHead(keys: ChainKeys, stored: string | null | undefined): Head | undefined {
  const [body = '', ...tags] = String(stored).split(' ');
  if (!keys.some((key) => tags.some((given) => same(given, tag(key, ['head', body]))))) return undefined;
  const [position, link = '', previous = '', since, adopted] = body.split('.');
  return { position: Number(position), link, previous, since: Number(since), adopted: Number(adopted) };
}
