import { DAY, MINUTE } from '../clock.js';
import { remembered } from '../remembered.js';
import { offsetAt, type Zone } from './zones.js';

export { findZone, type Zone, zoneNamed } from './zones.js';

const TIME =
  /^([1-9]\d{3})-(\d\d)-(\d\d)[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([Zz])|([+-])(\d\d)(?::?(\d\d))?)?$/;

/** Why a text names no instant, worded to follow the name of its field. */
interface Unreadable {
  cause: string;
}

function daysIn(year: number, month: number): number {
  if (month !== 2) return [4, 6, 9, 11].includes(month) ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** The first instant at which the zone's clocks show this time. The offset of the day before gives the earlier. */
function localInstant(wall: number, zone: Zone): number | Unreadable {
  for (const offset of [offsetAt(zone, wall - DAY), offsetAt(zone, wall + DAY)]) {
    if (offsetAt(zone, wall - offset * MINUTE) === offset) return wall - offset * MINUTE;
  }
  return { cause: `does not exist in ${zone.name}, whose clocks skip that hour` };
}

/**
 * Reads a date and time as milliseconds since the epoch. It may have an offset, `Z`, or none, and a space for the `T`.
 * With none it is read in `zone`, where a repeated hour means the first, and is refused if the zone is not known.
 */
export function readTime(text: string, zone: Zone | undefined): number | Unreadable {
  const parts = TIME.exec(text.trim());
  if (!parts)
    return { cause: 'must be a date and time, such as 2027-01-04T09:20 or 2027-01-04T09:20:00+01:00' };
  const [year, month, day] = [Number(parts[1]), Number(parts[2]), Number(parts[3])];
  const [hour, minute, second] = [Number(parts[4]), Number(parts[5]), Number(parts[6] ?? 0)];
  if (month < 1 || month > 12 || day < 1 || day > daysIn(year, month))
    return { cause: 'is not in the calendar' };
  if (hour > 23 || minute > 59 || second > 59) return { cause: 'is not a time of day' };

  const millisecond = parts[7] ? Number(parts[7].padEnd(3, '0').slice(0, 3)) : 0;
  const wall = Date.UTC(year, month - 1, day, hour, minute, second, millisecond);
  if (parts[8]) return wall;
  if (!parts[9])
    return zone ? localInstant(wall, zone) : { cause: 'has no offset, and its time zone is unknown' };
  const offsetMinutes = Number(parts[11] ?? 0);
  const offset = Number(parts[10]) * 60 + offsetMinutes;
  if (offset > 14 * 60 || offsetMinutes > 59) return { cause: 'has an offset that no place uses' };
  return wall - (parts[9] === '-' ? -offset : offset) * MINUTE;
}

const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');

// A search writes thousands of times, made of few distinct parts.
const dateOf = remembered(1000, (day: number) => new Date(day * DAY).toISOString().slice(0, -14));
const timeOf = remembered(2000, (sinceMidnight: number) =>
  new Date(sinceMidnight).toISOString().slice(10, -1),
);
const offsetOf = remembered(
  100,
  (offset: number) => `${offset < 0 ? '-' : '+'}${two(Math.abs(offset) / 60)}:${two(Math.abs(offset) % 60)}`,
);

/** Writes an instant as the zone's clocks show it: `2027-01-04T09:20:00.000+01:00`. */
export function writeTime(instant: number, zone: Zone): string {
  const offset = offsetAt(zone, instant);
  const wall = instant + offset * MINUTE;
  const day = Math.floor(wall / DAY);
  return dateOf(day) + timeOf(wall - day * DAY) + offsetOf(offset);
}
