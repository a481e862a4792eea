// Appointments as the app and the operator read them.
import type {
  Appointment,
  AppointmentFilter,
  AppointmentStatus,
  DeliveryState,
} from '../../client/appointment-types.js';
import type { Config } from '../../platform/config/schema.js';
import type { AppointmentRow, Db } from '../../platform/store/dialect.js';
import { type Page, toPage } from '../../platform/store/page.js';
import { writeTime, type Zone, zoneNamed } from '../../platform/text/times.js';
import { UNDELIVERED } from './channel.js';

export const zoneOf = ({ app }: Config): Zone => zoneNamed(app?.timeZone ?? 'Europe/Paris');

export function presentAppointment(config: Config, row: AppointmentRow): Appointment {
  const time = (date: Date): string => writeTime(date.getTime(), zoneOf(config));
  return {
    id: row.id,
    environment: row.environment,
    accountId: row.accountId,
    practitioner: row.practitioner,
    status: row.status as AppointmentStatus,
    sos: row.sos,
    start: time(row.start),
    end: time(row.end),
    created: row.created && time(row.created),
    version: row.version,
    updatedAt: row.updatedAt.toISOString(),
    delivery: { state: row.state as DeliveryState, attempts: row.attempts, lastError: row.lastError },
  };
}

/** In the order of their ids, which never change: paging skips none and repeats none. */
export async function listAppointments(
  db: Db,
  config: Config,
  filter: AppointmentFilter,
  { after, limit }: { after?: string; limit: number },
): Promise<Page<Appointment, string>> {
  const rows = await db.appointment.findMany({
    where: { ...filter, id: { gt: after } },
    orderBy: { id: 'asc' },
    take: limit + 1,
  });
  return toPage(rows, limit, (row) => presentAppointment(config, row));
}

export interface Standing {
  environment: string;
  pending: number;
  /** Those of the pending ones that have been tried. */
  failing: number;
  rejected: number;
  /** When the oldest pending version was reported. */
  oldest: Date | null;
}

/** One for each environment that reports appointments, or has some left from when it did. */
export async function standings(db: Db, { sas }: Config): Promise<Standing[]> {
  const groups = await db.appointment.groupBy({
    by: ['environment', 'state'],
    where: UNDELIVERED,
    _count: { id: true, lastError: true },
    _min: { updatedAt: true },
  });
  const configured = Object.keys(sas).filter((name) => sas[name]?.appointments);
  return [...new Set([...configured, ...groups.map(({ environment }) => environment)])].map((environment) => {
    const [pending, rejected] = ['pending', 'rejected'].map((state) =>
      groups.find((group) => group.environment === environment && group.state === state),
    );
    return {
      environment,
      pending: pending?._count.id ?? 0,
      failing: pending?._count.lastError ?? 0,
      rejected: rejected?._count.id ?? 0,
      oldest: pending?._min.updatedAt ?? null,
    };
  });
}
