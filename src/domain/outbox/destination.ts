import type { Db, EventRow } from '../../platform/store/dialect.js';
import { CHANGE_TYPES, type EventType } from '../events/events.js';

/** Which events a destination takes, and in what order. Commands and gauges need no more than this. */
export interface Channel {
  /** Stored with its deliveries, its cursor and its lease. */
  name: string;
  types: readonly EventType[];
  queueOf(event: EventRow): string;
  /** Whether this event takes the place of all that waits in its queue, rejected or not. */
  replaces?(event: EventRow): boolean;
}

/** A retry waits for the back-off, or for `afterMs` if that is longer. A rejected item holds back no other. */
export type Outcome =
  { state: 'delivered' } | { state: 'retry' | 'rejected'; cause: string; afterMs?: number };

export interface Destination extends Channel {
  /** Throwing is a retry. After a crash, an event may be sent again. */
  send(event: EventRow, stop: AbortSignal): Promise<Outcome>;
  /** Runs in the transaction that records the outcome. */
  settle?(tx: Db, event: EventRow, outcome: Outcome): Promise<void> | void;
}

export const WEBHOOKS: Channel = {
  name: 'webhook',
  types: CHANGE_TYPES,
  queueOf: ({ accountId, sessionId }) => accountId ?? sessionId ?? '',
};
