import { IANAZone } from 'luxon';
import { DAY } from '../clock.js';
import { ZONE_NAME } from '../config/booking.js';
import { remembered } from '../remembered.js';

/** The offsets of one UTC day, in minutes, and the instant at which the second replaces the first. */
interface DayOffsets {
  before: number;
  after: number;
  change: number;
}

/** A time zone. Asking its rules is slow, so each day's answer is kept. */
export interface Zone {
  name: string;
  offsetsOn: (day: number) => DayOffsets;
}

function offsetsOn(rules: IANAZone, day: number): DayOffsets {
  // Rounded, because the local mean times of before 1912 have seconds, which no offset in a text can hold.
  const at = (second: number): number => Math.round(rules.offset(second * 1000));
  let [low, high] = [(day * DAY) / 1000, ((day + 1) * DAY) / 1000];
  const [before, after] = [at(low), at(high)];
  while (before !== after && high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (at(middle) === before) low = middle;
    else high = middle;
  }
  return { before, after, change: high * 1000 };
}

/** The zone with this IANA name, such as Europe/Paris, if there is one. */
export const findZone: (name: string) => Zone | undefined = remembered(500, (name: string) => {
  if (!ZONE_NAME.test(name) || !IANAZone.isValidZone(name)) return undefined;
  const rules = IANAZone.create(name.toLowerCase());
  return { name, offsetsOn: remembered(2000, (day: number) => offsetsOn(rules, day)) };
});

/** The zone of a name that is known to be valid, such as `app.timeZone` once loaded. */
export function zoneNamed(name: string): Zone {
  const zone = findZone(name);
  if (!zone) throw new RangeError(`There is no time zone named ${name}.`);
  return zone;
}

/** Minutes ahead of UTC at an instant. */
export function offsetAt(zone: Zone, instant: number): number {
  const { before, after, change } = zone.offsetsOn(Math.floor(instant / DAY));
  return instant < change ? before : after;
}
