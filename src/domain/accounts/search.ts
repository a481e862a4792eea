// Accounts by what support or an app knows of them.
import type { AccountQuery } from '../../client/types.js';
import { batchesOf } from '../../platform/store/bulk.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import { type Page, toPage } from '../../platform/store/page.js';
import { cleanText, foldEmail } from '../../platform/text/clean.js';
import { type Account, type AccountFilter, listAccounts, presentAccount } from './account.js';
import { readingsOf, startingWith } from './search-keys.js';

interface Paging {
  after?: string;
  limit: number;
}

/** From this many keys, sorting a term's accounts costs more than meeting them by chance. */
const COMMON = 30_000;
const TERMS_WEIGHED = 6;
const BATCH = 900;

/** As the api shows accounts: a suspended one is not active. */
function filterOf({ environment, email, nationalId, active, suspended }: AccountQuery): AccountFilter {
  const mayEnter = { active: true, suspended: false };
  return {
    environment,
    suspended,
    email: email && foldEmail(email),
    nationalId: nationalId && cleanText(nationalId),
    ...(active !== undefined && (active ? { AND: mayEnter } : { NOT: { AND: mayEnter } })),
  };
}

/** The two rarest terms, without one that is common if another is not. None if a term starts no key. */
async function rarest(db: Db, terms: string[]): Promise<{ leads: string[]; common: boolean }> {
  const counts: [term: string, keys: number][] = [];
  for (const term of terms.slice(0, TERMS_WEIGHED)) {
    const word = startingWith(term);
    const keys = await db.searchKey.count({ where: { word }, orderBy: { word: 'asc' }, take: COMMON });
    if (keys === 0) return { leads: [], common: false };
    counts.push([term, keys]);
  }
  const rare = counts.filter(([, keys]) => keys < COMMON).sort((a, b) => a[1] - b[1]);
  const leads = (rare.length > 0 ? rare : counts).slice(0, 2).map(([term]) => term);
  return { leads: leads.sort(), common: rare.length === 0 };
}

/** Of an account's keys that start with either term, the lowest has the first and the highest has the second. */
async function idsWith(db: Db, leads: string[], after: string | undefined, take: number): Promise<string[]> {
  const ranges = leads.map(startingWith);
  const groups = await db.searchKey.groupBy({
    by: ['accountId'],
    where: { OR: ranges.map((word) => ({ word })) },
    // In `where`, the cursor would tempt SQLite to walk every key in the order of its account.
    having: {
      word: { _min: { lte: ranges[0]?.lte }, _max: { gte: ranges.at(-1)?.gte } },
      accountId: { _min: { gt: after ?? '' } },
    },
    orderBy: { _min: { accountId: 'asc' } },
    take,
  });
  return groups.map(({ accountId }) => accountId);
}

/** Those of these accounts that have a key for each term. Keys cost far less to read than accounts. */
async function narrow(db: Db, candidates: string[], terms: string[]): Promise<string[]> {
  let ids = candidates;
  for (const term of terms) {
    const where = { accountId: { in: ids }, word: startingWith(term) };
    const keys = await db.searchKey.findMany({ where, select: { accountId: true } });
    const kept = new Set(keys.map(({ accountId }) => accountId));
    ids = ids.filter((id) => kept.has(id));
  }
  return ids;
}

/** The first matches in the order of their ids: more than `limit` of them, or all. */
async function matching(db: Db, terms: string[], filter: AccountFilter, page: Paging): Promise<AccountRow[]> {
  const first = { orderBy: { id: 'asc' }, take: page.limit + 1 } as const;
  const read = async (ids: string[], unchecked: string[]): Promise<AccountRow[]> =>
    db.account.findMany({ where: { ...filter, id: { in: await narrow(db, ids, unchecked) } }, ...first });

  const { leads, common } = await rarest(db, terms);
  if (leads.length === 0) return [];
  if (common || filter.email !== undefined || filter.nationalId !== undefined) {
    const where = { ...filter, id: { gt: page.after } };
    const sample = await db.account.findMany({ where, ...first, take: BATCH, select: { id: true } });
    const met = await read(
      sample.map(({ id }) => id),
      terms,
    );
    if (met.length > page.limit || sample.length < BATCH) return met;
  }
  const others = terms.filter((term) => !leads.includes(term));
  const found: AccountRow[] = [];
  // The first batch is enough, unless the filter or another term turns many away.
  for (let { after } = page, take = others.length > 0 ? 2 * BATCH : first.take; ; take *= 8) {
    const ids = await idsWith(db, leads, after, take);
    for (const batch of batchesOf(ids, BATCH)) {
      found.push(...(await read(batch, others)));
      if (found.length > page.limit) return found;
    }
    if (ids.length < take) return found;
    after = ids.at(-1);
  }
}

/** Accounts that match every given field, in the order of their ids. */
export async function searchAccounts(
  db: Db,
  search: AccountQuery,
  page: Paging,
): Promise<Page<Account, string>> {
  const filter = filterOf(search);
  if (search.q === undefined) return listAccounts(db, filter, page);
  const found = new Map<string, AccountRow>();
  for (const terms of readingsOf(search.q)) {
    for (const row of await matching(db, terms, filter, page)) found.set(row.id, row);
  }
  const rows = [...found.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  return toPage(rows, page.limit, presentAccount);
}
