// What an account's state means for whoever logs in with it.
import { Fault } from '../../platform/errors.js';
import type { AccountRow } from '../../platform/store/dialect.js';
import type { EditorApp } from './services.js';

export function requireUsable({ id: accountId, suspended, active }: AccountRow, person: string): void {
  const about = { person, accountId };
  if (suspended) throw new Fault('account-suspended', 'The editor has suspended this account.', about);
  if (!active) throw new Fault('account-inactive', 'The SAS has withdrawn this account.', about);
}

/** The terms that this account has yet to accept, if any. */
export function dueTerms(
  { terms }: EditorApp,
  account: AccountRow,
): Exclude<EditorApp['terms'], false> | undefined {
  return terms && account.termsVersion !== terms.version ? terms : undefined;
}
