import type { Appointment } from '../../client/appointment-types.js';
import type { AppointmentRow, Db, EventRow } from '../../platform/store/dialect.js';
import { type Occasion, recordEvents } from '../events/events.js';
import type { Channel } from '../outbox/destination.js';

/** The data of an `appointment.changed` event: enough for a restore to bring the version back. */
export type Change = Omit<Appointment, 'accountId' | 'updatedAt' | 'delivery'>;

/** The appointments whose last version the SAS has not acknowledged. */
export const UNDELIVERED = { state: { in: ['pending', 'rejected'] } };

export const changeOf = ({ data }: EventRow): Change => JSON.parse(data) as Change;

/** With a prefix, since the app's ids could be anything, an account's id included. */
export const queueOf = (id: string): string => `appointment ${id}`;

/** Each environment has its own, so that an outage of one takes no other's places. */
export function channelOf(environment: string): Channel {
  return {
    name: `report to ${environment}`,
    types: ['appointment.changed'],
    takes: (event) => changeOf(event).environment === environment,
    queueOf: (event) => queueOf(changeOf(event).id),
    replaces: () => true,
  };
}

/** Puts an appointment's version in the outbox. */
export function recordChange(tx: Db, at: Occasion, row: AppointmentRow): Promise<void> {
  const { id, environment, version, practitioner, status, sos, start, end, created, accountId } = row;
  const data = { id, environment, version, practitioner, status, sos, start, end, created };
  return recordEvents(tx, at, { type: 'appointment.changed', accountId, data });
}
