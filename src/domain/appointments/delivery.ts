// Which request goes to the SAS, so that no retry makes a duplicate.
// While the SAS cannot have the appointment, it is a POST. Once it may, it is the conditional PUT, and only that
// PUT's 404 leads to another POST.
import type { Appointment } from '../../client/appointment-types.js';
import type { Services } from '../../platform/services.js';
import type { Db, EventRow } from '../../platform/store/dialect.js';
import { lastIdentifierOf } from '../accounts/former-ids.js';
import type { Identifier } from '../accounts/rules.js';
import { recordEvents } from '../events/events.js';
import type { Destination, Outcome } from '../outbox/destination.js';
import { presentAppointment } from './appointment.js';
import { type Change, changeOf, channelOf } from './channel.js';

export interface Report {
  appointment: Appointment;
  /** Of the appointment's id. */
  system: string;
  /** The regulator who booked. */
  operator: Identifier;
}

export interface Reply {
  outcome: Outcome;
  /** The SAS is known not to have acted on the request. */
  untouched: boolean;
  notFound?: boolean;
}

/** One SAS environment. */
export interface Sas {
  create(report: Report, stop: AbortSignal): Promise<Reply>;
  update(report: Report, stop: AbortSignal): Promise<Reply>;
}

interface Prepared {
  report: Report;
  isFirst: boolean;
}

const MAX_CAUSE = 1000;
const NO_OPERATOR =
  "not sent: its account has no identifier. Report it again with the regulator's current account";

/**
 * Reads what to send, and notes that the SAS may have it before anything leaves: a crash then leads to the PUT.
 * Gives an outcome when there is nothing to send.
 */
async function prepare(
  tx: Db,
  { config }: Services,
  { id, version }: Change,
  currentSystem: string,
): Promise<Prepared | Outcome> {
  const row = await tx.appointment.findUnique({ where: { id } });
  // A later version has its own event.
  if (row?.version !== version || row.state === 'delivered') return { state: 'delivered' };
  const account = await tx.account.findUniqueOrThrow({ where: { id: row.accountId } });
  const operator = await lastIdentifierOf(tx, account);
  if (!operator) return { state: 'rejected', cause: NO_OPERATOR };
  // Under another system, the SAS would take it for another appointment.
  const system = row.system ?? currentSystem;
  if (!row.posted || row.system === null) {
    await tx.appointment.update({ where: { id }, data: { posted: true, system } });
  }
  return { report: { appointment: presentAppointment(config, row), system, operator }, isFirst: !row.posted };
}

async function settle(tx: Db, time: Date, event: EventRow, outcome: Outcome): Promise<void> {
  const { id, environment, version, status } = changeOf(event);
  const cause = outcome.state === 'delivered' ? null : outcome.cause.slice(0, MAX_CAUSE).toWellFormed();
  const state = outcome.state === 'retry' ? 'pending' : outcome.state;
  const { count } = await tx.appointment.updateMany({
    // A version that waits behind this one meets the same outage.
    where: { id, version: outcome.state === 'retry' ? undefined : version, state: { not: 'delivered' } },
    data: { state, attempts: { increment: 1 }, lastError: cause },
  });
  // Not once it is erased, nor when a later version is on its way.
  if (count === 0 || state !== 'rejected') return;
  const { accountId } = event;
  await recordEvents(
    tx,
    { time },
    { type: 'appointment.rejected', accountId, data: { id, environment, version, status, cause } },
  );
}

export interface Route {
  environment: string;
  /** For appointments that the SAS does not have yet. */
  system: string;
  sas: Sas;
  count: (state: Outcome['state']) => void;
}

export function appointmentDestination(
  services: Services,
  { environment, system, sas, count }: Route,
): Destination {
  const { store, clock } = services;

  async function deliver({ report, isFirst }: Prepared, stop: AbortSignal): Promise<Outcome> {
    if (!isFirst) {
      const { outcome, notFound } = await sas.update(report, stop);
      if (!notFound) return outcome;
    }
    const { outcome, untouched, notFound } = await sas.create(report, stop);
    // Two 404s tell of a wrong address, not of the appointment. After a stop, another replica may have sent it.
    if (untouched && (isFirst || !notFound) && !stop.aborted) {
      const where = { id: report.appointment.id };
      await store.write((tx) => tx.appointment.updateMany({ where, data: { posted: false, system: null } }));
    }
    return outcome;
  }

  return {
    ...channelOf(environment),
    async send(event, stop) {
      const prepared = await store.write((tx) => prepare(tx, services, changeOf(event), system));
      if ('state' in prepared) return prepared;
      const outcome = await deliver(prepared, stop);
      count(outcome.state);
      return outcome;
    },
    settle: (tx, event, outcome) => settle(tx, new Date(clock()), event, outcome),
  };
}
