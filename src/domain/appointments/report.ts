import { isDeepStrictEqual } from 'node:util';
import type { Appointment, AppointmentReport } from '../../client/appointment-types.js';
import { accountsOf, type Config } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import type { AppointmentRow, Db } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import { presentAppointment, zoneOf } from './appointment.js';
import { recordChange } from './channel.js';
import { recall } from './forget.js';
import { readDetails } from './read-report.js';

/** The environment that is named, else the account's own. It never guesses: a test booking must not reach production. */
function environmentFor(config: Config, owner: string, named?: string): string {
  const candidates = Object.keys(config.sas).filter(
    (name) => accountsOf(config, name) === owner && config.sas[name]?.appointments,
  );
  const chosen = named ?? owner;
  if (candidates.includes(chosen)) return chosen;
  if (candidates.length === 0) {
    throw new Fault(
      'appointments-off',
      `The account is of ${owner}, and sas.${owner}.appointments is not set.`,
    );
  }
  throw new Fault(
    'environment-mismatch',
    `${named === undefined ? 'Give environment' : `The appointment is for ${named}`}: ` +
      `this account's appointments go to ${candidates.join(' or ')}.`,
  );
}

async function destinationOf(
  tx: Db,
  config: Config,
  { accountId, environment }: AppointmentReport,
  known: AppointmentRow | null,
): Promise<string> {
  const account = await tx.account.findUnique({ where: { id: accountId }, select: { environment: true } });
  if (!account) throw new Fault('account-unknown', 'There is no account with this accountId.');
  if (known && environment && environment !== known.environment) {
    throw new Fault('environment-mismatch', `This appointment is for ${known.environment}, and stays there.`);
  }
  return environmentFor(config, account.environment, environment || known?.environment);
}

/** Commits a version with the event that will send it. An unchanged repeat writes nothing. */
export function reportAppointment(
  { config, store }: Services,
  id: string,
  report: AppointmentReport,
  at: Occasion,
): Promise<Appointment> {
  const details = { ...readDetails(report, zoneOf(config)), accountId: report.accountId };
  return store.write(async (tx) => {
    const known = await tx.appointment.findUnique({ where: { id } });
    const environment = await destinationOf(tx, config, report, known);
    if (known && isDeepStrictEqual({ ...known }, { ...known, ...details })) {
      return presentAppointment(config, known);
    }
    // A version that joins a waiting one shares its attempts, as it does its back-off.
    const { attempts, lastError } = known?.state === 'pending' ? known : { attempts: 0, lastError: null };
    const version = (known?.version ?? 0) + 1;
    const data = { ...details, version, state: 'pending', attempts, lastError, updatedAt: at.time };
    const row = known
      ? await tx.appointment.update({ where: { id }, data })
      : await tx.appointment.create({
          data: { ...data, id, environment, ...(await recall(tx, { id, environment })) },
        });
    await recordChange(tx, at, row);
    return presentAppointment(config, row);
  });
}
