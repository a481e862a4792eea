import type { Db, EventRow } from '../../platform/store/dialect.js';
import { CHANGE_TYPES, type EventType } from '../events/events.js';

/** Which events a destination takes, and in what order. Commands and gauges need no more than this. */
export interface Channel {
  /** Stored with its deliveries, its cursor and its lease. */
  name: string;
  types: readonly EventType[];
  /** For channels that share their types: whether this event is this one's. */
  takes?(event: EventRow): boolean;
  queueOf(event: EventRow): string;
  /** Whether this event takes the place of all that waits in its queue, rejected or not. */
  replaces?(event: EventRow): boolean;
  overtaking?: Overtaking;
  /** When more is due than can be sent at once, the queues that hold an event of these types go first. */
  pressing?: readonly EventType[];
}

/** Which events may go ahead of a delivery that the destination refuses. */
export interface Overtaking {
  isUrgent: (event: EventRow) => boolean;
  /** Whether a failure is about the message, and no outage. `attempts` are those of its queue's oldest delivery. */
  isRefusal: (cause: string | null, attempts: number) => boolean;
  /** Whether `older` must never be sent once `event` is delivered. */
  outdates: (event: EventRow, older: EventRow) => boolean;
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

const ANSWERED = 'the receiver answered ';

/** The stored cause of a webhook that got this status. */
export const answered = (status: number): string => `${ANSWERED}${status}`;

/** An app that crashes on one message answers 500, as does one that is briefly down. */
const CRASHES_BEFORE_REFUSAL = 5;

function isRefusal(cause: string | null, attempts: number): boolean {
  const status = cause?.startsWith(ANSWERED) ? Number(cause.slice(ANSWERED.length)) : 0;
  if (status === 500) return attempts >= CRASHES_BEFORE_REFUSAL;
  return status >= 400 && status < 500 && ![408, 425, 429].includes(status);
}

export const WEBHOOKS: Channel = {
  name: 'webhook',
  types: CHANGE_TYPES,
  queueOf: ({ accountId, sessionId }) => accountId ?? sessionId ?? '',
  pressing: ['account.deactivated', 'session.ended'],
  overtaking: {
    isUrgent: ({ type, data }) =>
      type === 'session.ended' || (JSON.parse(data) as { active?: boolean }).active === false,
    isRefusal,
    outdates: (event, older) => event.version !== null && older.version !== null,
  },
};
