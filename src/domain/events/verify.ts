import type { Db } from '../../platform/store/dialect.js';
import type { ChainKeys } from '../../platform/store/ledger.js';
import type { Store } from '../../platform/store/store.js';
import { headIn, NO_HEAD, type NoHead, type NotedHead, presentHead, type PublicHead } from './head.js';
import type { Read } from './pages.js';
import { type Head, openSeal, START } from './seal.js';
import { beforeLast } from './trail.js';
import { type Step, Walk } from './walk.js';

/** Enough to judge the damage by. The others are counted. */
const FAULTS_KEPT = 20;

export interface ChainFault {
  kind: NonNullable<Step['fault']> | Exclude<NoHead, 'no-secret'> | 'cut' | 'noted-head';
  eventId: number | null;
  text: string;
}

export interface Verdict extends Partial<PublicHead> {
  state: 'intact' | 'broken' | 'off';
  /** How many were checked. */
  events: number;
  /** How many the chain took as they stood when it began. */
  adopted?: number;
  /** `passed`: the chain goes at least as far, but there is no link to compare. */
  noted?: 'found' | 'passed';
  /** The first events at fault, in order, then the head. */
  faults: ChainFault[];
  faultCount: number;
}

const WORDS: Record<NonNullable<Step['fault']>, string> = {
  changed: 'was changed.',
  gap: 'follows a gap: what came before it was deleted, and not by an erasure or by retention.',
  unsealed: 'has no seal: it was inserted or stripped, or written without the secret.',
  'unknown-secret': 'was changed, or sealed under a secret that is not configured.',
};

/** Why a head that was noted earlier is not in this chain. `link` is the one now at its position. */
function disproof(noted: NotedHead, head: Head, link: string | undefined): string | undefined {
  if (noted.since !== undefined && noted.since !== head.since) {
    return `The noted head is of another chain: this one began at ${new Date(head.since).toISOString()}.`;
  }
  if (head.position < noted.position) {
    return `The chain ends at position ${head.position}, before the noted head at ${noted.position}: its tail was cut.`;
  }
  const replaced = noted.link !== undefined && link !== undefined && noted.link !== link;
  return replaced
    ? `Another event is at the noted head's position ${noted.position}: the tail was cut, and has grown again.`
    : undefined;
}

/** Under the write lock, where the head and the last event cannot move apart. */
async function isCut(tx: Db, keys: ChainKeys, head: Head): Promise<boolean> {
  const last = await tx.event.findFirst({ orderBy: { id: 'desc' } });
  const place = last ? openSeal(keys, last) : { link: START };
  return typeof place !== 'string' && place.link !== head.previous;
}

/** Checks every event, or only the `last` ones, and then the head. Gateways may be running. */
export async function verifyChain(
  store: Store,
  { noted, last }: { noted?: NotedHead; last?: number } = {},
): Promise<Verdict> {
  const verdict: Verdict = { state: 'off', events: 0, faults: [], faultCount: 0 };
  const keys = store.chainKeys;
  if (!keys) return verdict;
  const report = (kind: ChainFault['kind'], text: string, eventId: number | null = null): void => {
    if (verdict.faultCount++ < FAULTS_KEPT || eventId === null) verdict.faults.push({ kind, eventId, text });
  };

  const read: Read = (query) => store.read(query);
  const after = last === undefined ? 0 : await read((db) => beforeLast(db, {}, last));
  const walk = new Walk(keys, after || undefined);
  let [lastId, notedLink]: [number?, string?] = [];
  async function advance(through: Read): Promise<Head | NoHead> {
    for await (const { id, place, fault } of walk.steps(through)) {
      verdict.events++;
      lastId = id;
      if (fault) report(fault, `Event ${id} ${WORDS[fault]}`, id);
      if (place && place.position === noted?.position) notedLink = place.link;
    }
    return through((db) => headIn(db, keys));
  }

  let head = await advance(read);
  if (typeof head !== 'string' && walk.link !== undefined && walk.link !== head.previous) {
    // Most likely a gateway has just written.
    head = await store.write(async (tx) => {
      const settled = await advance((query) => query(tx));
      if (typeof settled !== 'string' && (await isCut(tx, keys, settled))) {
        const which = lastId === undefined ? 'Every event was' : `The events after ${lastId} were`;
        report('cut', `${which} deleted, or the head was replaced with an older one.`);
      }
      return settled;
    });
  }

  if (typeof head === 'string') {
    if (head !== 'no-secret') report(head, NO_HEAD[head]);
    return { ...verdict, state: 'broken' };
  }
  if (noted) {
    if (head.position === noted.position) notedLink = head.link;
    const text = disproof(noted, head, notedLink);
    if (text) report('noted-head', text + (await restoreNote(store)));
    else verdict.noted = notedLink !== undefined && noted.link !== undefined ? 'found' : 'passed';
  }
  const state = verdict.faultCount > 0 ? 'broken' : 'intact';
  return { ...verdict, state, ...presentHead(head), adopted: head.adopted };
}

/** A restore cuts the tail too. */
async function restoreNote(store: Store): Promise<string> {
  const event = await store.read((db) =>
    db.event.findFirst({ where: { type: 'store.restored' }, orderBy: { id: 'desc' } }),
  );
  return event ? ` A backup was restored at ${event.time.toISOString()} (event ${event.id}).` : '';
}
