// What goes with each version of an account: its columns, and its event.
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import { type EventType, type NewEvent, type Occasion, recordEvents } from '../events/events.js';
import { type Account, presentAccount } from './account.js';
import type { Regulator } from './rules.js';

export const columnsOf = (
  next: Regulator,
  at: Occasion,
): Regulator & Pick<AccountRow, 'activeEmail' | 'updatedAt'> => ({
  ...next,
  activeEmail: next.active ? next.email : null,
  updatedAt: at.time,
});

export const versionEvent = (type: EventType, row: AccountRow): NewEvent & { data: Account } => ({
  type,
  accountId: row.id,
  version: row.version,
  person: row.email,
  data: presentAccount(row),
});

export async function announce(tx: Db, type: EventType, row: AccountRow, at: Occasion): Promise<Account> {
  const event = versionEvent(type, row);
  await recordEvents(tx, at, event);
  return event.data;
}

type Access = Pick<AccountRow, 'active' | 'suspended'>;

/** A withdrawal and a suspension each deactivate. Only the end of both reactivates. */
export function changeType(before: Access, after: Access): EventType {
  if ((before.active && !after.active) || (!before.suspended && after.suspended))
    return 'account.deactivated';
  const mayEnter = ({ active, suspended }: Access): boolean => active && !suspended;
  return mayEnter(after) && !mayEnter(before) ? 'account.reactivated' : 'account.updated';
}
