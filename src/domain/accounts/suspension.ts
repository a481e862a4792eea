// The editor's own block. It stands beside the SAS's `active`, so that no push lifts it.
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import { type Account, historyOf, nextVersion, presentAccount } from './account.js';
import { identifiersOf, type Regulator } from './rules.js';
import { announce, changeType } from './versions.js';

export interface Suspension {
  account: Account;
  /** False when the account was in that state already. */
  changed: boolean;
  /** How many were ended. */
  sessions: number;
}

/** Those of the account, and the direct logins made with its national id while it was withdrawn. */
export async function shutOut(tx: Db, { id, nationalId }: AccountRow, at: Occasion): Promise<number> {
  const logins = await tx.event.findMany({
    where: { person: { in: nationalId === null ? [] : [nationalId] } },
    select: { type: true, accountId: true, sessionId: true },
  });
  let ended = await endSessions(tx, { accountId: id }, 'account-suspended', at);
  for (const { type, accountId, sessionId } of logins) {
    if (type !== 'login.succeeded' || accountId !== null || sessionId === null) continue;
    ended += await endSessions(tx, { id: sessionId }, 'account-suspended', at);
  }
  return ended;
}

async function change(tx: Db, before: AccountRow, suspended: boolean, at: Occasion): Promise<Suspension> {
  if (before.suspended === suspended) return { account: presentAccount(before), changed: false, sessions: 0 };
  const data = { suspended, version: nextVersion(before), updatedAt: at.time };
  const after = await tx.account.update({ where: { id: before.id }, data });
  const account = await announce(tx, changeType(before, after), after, at);
  return { account, changed: true, sessions: suspended ? await shutOut(tx, after, at) : 0 };
}

/** Give it a row read in `tx`. A login in progress is refused at its next step. The pin and the terms stay. */
export const suspend = (tx: Db, account: AccountRow, at: Occasion): Promise<Suspension> =>
  change(tx, account, true, at);

/** An account that the SAS has withdrawn stays withdrawn. */
export const resume = (tx: Db, account: AccountRow, at: Occasion): Promise<Suspension> =>
  change(tx, account, false, at);

/** An account's email and identifiers. The SAS has been seen to send a value under the other system. */
export const namesOf = (regulator: Regulator): string[] => [
  regulator.email,
  ...identifiersOf(regulator).map(({ value }) => value),
];

/**
 * The SAS may withdraw someone and send them again as a new account. So an account that becomes active with a
 * suspended one's email or identifier, or takes one while active, is suspended too.
 */
export function inheritsSuspension(
  before: AccountRow | undefined,
  next: Regulator,
  near: AccountRow[],
): boolean {
  const had = before?.active ? namesOf(before) : [];
  const taken = next.active ? namesOf(next).filter((name) => !had.includes(name)) : [];
  return near.some((other) => other.suspended && namesOf(other).some((name) => taken.includes(name)));
}

/** When a suspended account's suspension began, and by whom, as far as its events tell. */
export async function suspensionOf(
  db: Db,
  accountId: string,
): Promise<{ time: string; operator: string | null } | undefined> {
  const states = await historyOf(db, accountId);
  const start = states.findLastIndex(({ suspended }) => !suspended) + 1;
  const first = states[start];
  if (!first) return undefined;
  const { type, operator = null, sasActive, updatedAt: time } = first;
  // After retention, the oldest version that is left may be a later push, or the SAS's own withdrawal.
  const began = type === 'account.created' || (type === 'account.deactivated' && (sasActive || operator));
  return start > 0 || began ? { time, operator } : undefined;
}
