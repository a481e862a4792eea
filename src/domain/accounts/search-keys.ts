// The index that finds an account by the start of any word of its names or email.
import { deleteRows, insertRows } from '../../platform/store/bulk.js';
import type { AccountRow, Db, Prisma } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import { APOSTROPHES, foldedWords } from '../../platform/text/words.js';

type Named = Pick<AccountRow, 'id' | 'email' | 'familyName' | 'givenName'>;

const KEY_LENGTH = 120;
const WORDS_PER_FIELD = 12;
const ACCOUNTS_PER_TRANSACTION = 500;

/** Only digits and ASCII letters, which every PostgreSQL collation for French or English orders as SQLite does. */
const toKey = (text: string): string =>
  text
    .replace(/[^a-z\d]/gu, (other) => `0x${other.codePointAt(0)?.toString(36).padStart(4, '0')}`)
    .slice(0, KEY_LENGTH);

export const startingWith = (term: string): { gte: string; lte: string } => ({
  gte: term,
  lte: term.padEnd(KEY_LENGTH, 'z'),
});

/** Each word with those after it: Le Goff gives `legoff` and `goff`. */
function tailsOf(text: string): string[] {
  const words = foldedWords(text).slice(0, WORDS_PER_FIELD);
  return words.map((_, index) => words.slice(index).join(''));
}

const emailKeys = (email: string): string[] => {
  const at = email.lastIndexOf('@');
  const domain = `@${foldedWords(email.slice(at + 1)).join('')}`;
  return [...tailsOf(email.slice(0, Math.max(at, 0))), ''].map((tail) => toKey(tail + domain));
};

export function keysOf({ email, familyName, givenName }: Omit<Named, 'id'>): string[] {
  return [...new Set([...[familyName, givenName].flatMap(tailsOf).map(toKey), ...emailKeys(email)])];
}

/** The ways to read a query: as words, and as one word. An account matches one if each term starts a key. */
export function readingsOf(query: string): string[][] {
  const terms = query
    .replace(APOSTROPHES, '')
    .split(/\s+/)
    .flatMap((part) => (part.includes('@') ? emailKeys(part).slice(0, 1) : foldedWords(part).map(toKey)));
  if (terms.length <= 1) return terms.length === 0 ? [] : [terms];
  return [[...new Set(terms)], [toKey(terms.join(''))]];
}

const insert = (tx: Db, keys: Prisma.SearchKeyCreateManyInput[]): Promise<void> =>
  insertRows(tx, 'SearchKey', keys, { skipDuplicates: true });

export function addSearchKeys(tx: Db, accounts: Named[]): Promise<void> {
  return insert(
    tx,
    accounts.flatMap((account) => keysOf(account).map((word) => ({ word, accountId: account.id }))),
  );
}

export async function updateSearchKeys(tx: Db, before: Named, after: Named): Promise<void> {
  const [old, next, accountId] = [keysOf(before), keysOf(after), after.id];
  await deleteRows(tx, 'SearchKey', {
    accountId: [accountId],
    word: old.filter((word) => !next.includes(word)),
  });
  await insert(
    tx,
    next.filter((word) => !old.includes(word)).map((word) => ({ word, accountId })),
  );
}

/** Indexes the accounts that an earlier release, or an import that was cut short, left without keys. Each transaction is short. */
export async function indexAccounts(store: Store, pause?: () => Promise<unknown>): Promise<void> {
  // Each account has one key that is its email's domain.
  const where = { word: startingWith(toKey('@')) };
  const isWhole = async (db: Db): Promise<boolean> =>
    (await db.searchKey.count({ where })) === (await db.account.count());
  if (await store.read(isWhole)) return;

  for (let after: string | undefined = ''; after !== undefined; await pause?.()) {
    const from: string = after;
    after = await store.write(async (tx) => {
      const accounts = await tx.account.findMany({
        where: { id: { gt: from } },
        orderBy: { id: 'asc' },
        take: ACCOUNTS_PER_TRANSACTION,
        select: { id: true, email: true, familyName: true, givenName: true },
      });
      await addSearchKeys(tx, accounts);
      return accounts.at(-1)?.id;
    });
  }
}
