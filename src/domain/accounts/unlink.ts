import type { AccountRow, Db } from '../../platform/store/dialect.js';
import { type Occasion, recordEvents } from '../events/events.js';
import { endSessions } from '../sessions/end.js';

/** The SAS environments in which an account is pinned to a user. */
export function pinnedIn({ subjects }: AccountRow): string[] {
  return Object.keys(JSON.parse(subjects ?? '{}') as object);
}

/** Forgets which SAS user an account belongs to: the next one to log in with its email takes it. */
export async function unlink(tx: Db, account: AccountRow, at: Occasion): Promise<{ sessions: number }> {
  const { id: accountId, email: person } = account;
  await tx.account.update({ where: { id: accountId }, data: { subjects: null } });
  // The former user, left on the terms page, would otherwise pin the account again by accepting.
  await tx.loginAttempt.deleteMany({ where: { accountId } });
  const data = { environments: pinnedIn(account) };
  await recordEvents(tx, at, { type: 'account.unlinked', accountId, person, data });
  return { sessions: await endSessions(tx, { accountId }, 'account-unlinked', at) };
}
