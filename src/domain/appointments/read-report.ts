// From what the app writes to what is stored.
import type { AppointmentReport } from '../../client/appointment-types.js';
import { Fault } from '../../platform/errors.js';
import type { AppointmentRow } from '../../platform/store/dialect.js';
import { readNationalId } from '../../platform/text/national-ids.js';
import { readTime, type Zone } from '../../platform/text/times.js';

export type Details = Pick<AppointmentRow, 'practitioner' | 'status' | 'sos' | 'start' | 'end' | 'created'>;

const invalid = (text: string): Fault => new Fault('field-invalid', text);

/** Outside these years a date is a mistake, such as a database's stand-in for none. */
const [EARLIEST, LATEST] = [Date.UTC(2000, 0), Date.UTC(2200, 0)];

function time(field: string, text: string, zone: Zone): Date {
  const instant = readTime(text, zone);
  if (typeof instant !== 'number') throw invalid(`${field} ${instant.cause}.`);
  if (instant < EARLIEST || instant >= LATEST) throw invalid(`${field} must be between 2000 and 2199.`);
  return new Date(instant);
}

function practitionerOf(value: unknown): string {
  const nationalId = readNationalId(value);
  if (nationalId) return nationalId;
  throw invalid(
    'practitioner must be an RPPS number (11 digits) or an ADELI number (9), with or without its prefix.',
  );
}

export function readDetails(report: Omit<AppointmentReport, 'accountId'>, zone: Zone): Details {
  const { status } = report;
  const sos = report.sos ?? false;
  const written = String(report.practitioner ?? '').trim();
  if (!sos && written === '') {
    throw new Fault('field-missing', 'practitioner is required, unless "sos" is true.');
  }
  if (!sos && status === 'pending') throw invalid('status may be pending only when "sos" is true.');
  const [start, end] = [time('start', report.start, zone), time('end', report.end, zone)];
  if (end < start) throw invalid('end is before start.');
  return {
    practitioner: written === '' ? null : practitionerOf(report.practitioner),
    status,
    sos,
    start,
    end,
    created: report.created ? time('created', report.created, zone) : null,
  };
}
