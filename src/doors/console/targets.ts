// What a page or an action names by its id.
import { Fault } from '../../platform/errors.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';

/** An event's id, within what both databases take. */
export function eventIdOf(text: string): number | undefined {
  if (text === '') return undefined;
  if (/^\d{1,10}$/.test(text) && Number(text) < 2 ** 31) return Number(text);
  throw new Fault('request-malformed', 'This is not the number of an event.');
}

export async function accountOf(db: Db, id: string): Promise<AccountRow> {
  const account = /^[\w-]{1,64}$/.test(id) && (await db.account.findUnique({ where: { id } }));
  if (!account) throw new Fault('not-found', 'No account has this id.');
  return account;
}
