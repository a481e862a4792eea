// What happened after a backup, from events alone: retention keeps each account's latest version among them.
import type { Account, EndedSession, GatewayEvent } from '../../client/types.js';
import type { Salvage } from '../../platform/store/salvage.js';
import { CHANGE_TYPES } from '../events/events.js';

export interface Sequel {
  lastEventId: number;
  lastTime?: string;
  /** Nothing happened after these events: they are a whole store's, and no earlier restore left a hole in it. */
  whole: boolean;
  /** Up to `lastTime`, no change is missing for the accounts that it has. */
  unbroken: boolean;
  /** Each account's last state. An erased one has `erased`. */
  accounts: Map<string, Account>;
  /** By account: the last event that forgot its pinned SAS user. */
  unpinned: Map<string, number>;
  /** The sessions that were opened and not ended. */
  sessions: Map<string, Omit<EndedSession, 'reason'>>;
  /** By event id: the ends of clients' sessions, whose logouts may still have been waiting. */
  logouts: Map<number, EndedSession>;
  /** By id: each appointment's last change. */
  appointments: Map<string, PastEvent>;
  /** The last `keys rotate --now`. */
  keysWithdrawn?: number;
  /** Erasures of people who had no account, which name nobody. */
  namelessErasures: number[];
}

export type PastEvent = Omit<GatewayEvent, 'reference'>;

export const holdsAccount = (type: string): boolean =>
  type.startsWith('account.') && (CHANGE_TYPES as readonly string[]).includes(type);

function note(sequel: Sequel, event: PastEvent): void {
  const { id, type, accountId, data } = event;
  if (holdsAccount(type)) {
    const account = data as unknown as Account;
    if (account.version >= (sequel.accounts.get(account.id)?.version ?? 0))
      sequel.accounts.set(account.id, account);
  }
  if (type === 'appointment.changed' && id > (sequel.appointments.get(String(data.id))?.id ?? 0))
    sequel.appointments.set(String(data.id), event);
  const sessionId = String(data.sessionId);
  if (type === 'session.ended' && data.clientId !== undefined)
    sequel.logouts.set(id, data as unknown as EndedSession);
  // A suspension keeps the pin.
  const withdrawn = type === 'account.deactivated' && data.sasActive !== true;
  if (accountId && (withdrawn || type === 'account.unlinked')) sequel.unpinned.set(accountId, id);
  else if (type === 'login.succeeded')
    sequel.sessions.set(sessionId, {
      sessionId,
      accountId,
      provider: String(data.provider),
      ...(typeof data.clientId === 'string' && { clientId: data.clientId }),
    });
  else if (type === 'session.ended') sequel.sessions.delete(sessionId);
  else if (type === 'key.rotated' && data.immediately) sequel.keysWithdrawn = id;
  else if (type === 'account.erased' && !accountId) sequel.namelessErasures.push(id);
  else if (type === 'store.restored' && !data.whole) sequel.whole = sequel.unbroken = false;
}

/** Sums up events, each source's in the order of their ids. */
export function sequelOf(events: Iterable<PastEvent>, whole = false): Sequel {
  const sequel: Sequel = {
    lastEventId: 0,
    whole,
    unbroken: whole,
    accounts: new Map(),
    unpinned: new Map(),
    sessions: new Map(),
    logouts: new Map(),
    appointments: new Map(),
    namelessErasures: [],
  };
  for (const event of events) {
    note(sequel, event);
    if (event.id > sequel.lastEventId) [sequel.lastEventId, sequel.lastTime] = [event.id, event.time];
  }
  return sequel;
}

/** From an export, which may be old, and from the replaced store as far as it can be read. */
export function sequelOfRestore(exported: PastEvent[], replaced?: Salvage): Sequel {
  function* both(): Generator<PastEvent> {
    yield* exported;
    yield* replaced?.events ?? [];
  }
  const sequel = sequelOf(both(), true);
  const lastId = replaced?.lastId;
  const whole = sequel.whole && lastId !== undefined && lastId >= sequel.lastEventId;
  const unbroken = sequel.unbroken && (whole || exported.length > 0);
  return { ...sequel, whole, unbroken, lastEventId: Math.max(sequel.lastEventId, lastId ?? 0) };
}
