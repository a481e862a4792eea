// From what an operator types to the accounts that it names.
import { OperatorError } from '../../platform/errors.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import { cleanText, foldEmail } from '../../platform/text/clean.js';
import { stateOf } from './account.js';

/** A name as it is stored: an email folded, and `system|value` without its system. */
export function storedName(name: string): string {
  const text = cleanText(name).replace(/^urn:oid:[\d.]+\|/, '');
  return text.includes('@') ? foldEmail(text) : text;
}

/** The accounts that have this id, email, national id or technical id now, active ones first. */
export function accountsNamed(db: Db, name: string, environment?: string): Promise<AccountRow[]> {
  const value = storedName(name);
  // An identifier is opaque text: it may have an @ and capitals.
  const identifier = { in: [value, cleanText(name)] };
  return db.account.findMany({
    where: {
      environment,
      OR: [{ id: value }, { email: value }, { nationalId: identifier }, { technicalId: identifier }],
    },
    orderBy: [{ active: 'desc' }, { updatedAt: 'desc' }],
  });
}

/** The accounts that had this email, and have another now. */
export async function formerHolders(db: Db, email: string): Promise<AccountRow[]> {
  const versions = await db.event.groupBy({
    by: ['accountId'],
    where: { person: email, version: { not: null } },
  });
  const ids = versions.flatMap(({ accountId }) => accountId ?? []);
  return db.account.findMany({ where: { id: { in: ids }, email: { not: email } }, orderBy: { id: 'asc' } });
}

export function describeAccount(account: AccountRow): string {
  const { id, environment, email, givenName, familyName } = account;
  return `${id}  ${environment}  ${stateOf(account)}  ${email}  ${givenName} ${familyName}`;
}

/** The one account with this name, if any. It never guesses between several. */
export async function accountNamed(
  db: Db,
  name: string,
  environment?: string,
): Promise<AccountRow | undefined> {
  const accounts = await accountsNamed(db, name, environment);
  if (accounts.length <= 1) return accounts[0];
  const lines = accounts.map((account) => `  ${describeAccount(account)}`);
  throw new OperatorError(
    [`${accounts.length} accounts match ${name}. Give one's id, or --environment:`, ...lines].join('\n'),
  );
}

export function noSuchAccount(name: string, environment?: string): OperatorError {
  const place = environment === undefined ? '' : ` of ${environment}`;
  return new OperatorError(`No account${place} has the id, email or identifier ${name}.`);
}
