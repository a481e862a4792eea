// Reads what `events --json` printed. A line that cannot be read may be a withdrawal, so none is passed over.
import { explain, OperatorError } from '../../platform/errors.js';
import { isRecord } from '../../platform/text/clean.js';
import { decodeText } from '../../platform/text/decode.js';
import { holdsAccount, type PastEvent } from './sequel.js';

type Fields = Record<string, (value: unknown) => boolean>;

const isText = (value: unknown): value is string => typeof value === 'string' && /^[^\0]+$/.test(value);
const isTextOrNull = (value: unknown): boolean => value === null || value === undefined || isText(value);
const isTime = (value: unknown): boolean =>
  isText(value) && /^\d{4}-\d\d-\d\dT/.test(value) && !Number.isNaN(Date.parse(value));
const isCount = (value: unknown): boolean =>
  Number.isInteger(value) && Number(value) > 0 && Number(value) < 2_000_000_000;

const isFlagOrAbsent = (value: unknown): boolean => value === undefined || typeof value === 'boolean';

const EVENT: Fields = { id: isCount, type: isText, time: isTime, accountId: isTextOrNull, data: isRecord };
const ACCOUNT: Fields = {
  id: isText,
  environment: isText,
  active: (value) => typeof value === 'boolean',
  suspended: isFlagOrAbsent,
  sasActive: isFlagOrAbsent,
  email: isText,
  familyName: (value) => value === '' || isText(value),
  givenName: (value) => value === '' || isText(value),
  nationalId: (value) => value === null || isText(value),
  technicalId: (value) => value === null || isText(value),
  version: isCount,
  createdAt: isTime,
};

const APPOINTMENT: Fields = {
  id: isText,
  environment: isText,
  version: isCount,
  status: isText,
  sos: (value) => typeof value === 'boolean',
  practitioner: isTextOrNull,
  start: isTime,
  end: isTime,
  created: isTextOrNull,
};

function check(value: unknown, fields: Fields, place: string): void {
  if (!isRecord(value)) throw new Error(`${place} is not an object`);
  const wrong = Object.keys(fields).find((field) => !fields[field]?.(value[field]));
  if (wrong) throw new Error(`${place} has no valid ${wrong}`);
}

/** One array, one page of `GET /events`, or either on each line. */
function itemsOf(text: string): unknown[] {
  if (text.trim() === '') throw new Error('it is empty');
  let values: unknown[];
  try {
    values = [JSON.parse(text)];
  } catch {
    try {
      values = text
        .trim()
        .split(/\s*[\r\n]\s*/)
        .map((line): unknown => JSON.parse(line));
    } catch {
      // The parser's message would quote someone's data.
      throw new Error('it is not JSON, or it is cut short');
    }
  }
  return values.flatMap((value): unknown =>
    isRecord(value) && Array.isArray(value.items) ? value.items : value,
  );
}

export function readExportedEvents(name: string, bytes: Buffer): PastEvent[] {
  try {
    const events = itemsOf(decodeText(bytes)).map((item, index) => {
      check(item, EVENT, `item ${index + 1}`);
      const event = item as PastEvent;
      if (holdsAccount(event.type)) check(event.data, ACCOUNT, `the account in event ${event.id}`);
      if (event.type === 'appointment.changed')
        check(event.data, APPOINTMENT, `the appointment in event ${event.id}`);
      return { ...event, accountId: event.accountId ?? null };
    });
    return events.sort((a, b) => a.id - b.id);
  } catch (error) {
    const cause = explain(error).replace(/\.$/, '').replace(', or declare the real charset', '');
    throw new OperatorError(
      `${name} cannot be read as the output of "events --json": ${cause}. Nothing was changed.`,
    );
  }
}
