import type { Account } from '../../client/types.js';
import type { Db, AccountRow, Prisma } from '../../platform/store/dialect.js';
import { type Page, toPage } from '../../platform/store/page.js';

export type { Account };

type Shown = Omit<AccountRow, 'activeEmail' | 'subjects' | 'versionFloor' | 'imported' | 'formerIds'>;

export function presentAccount(row: Shown): Account {
  return {
    id: row.id,
    environment: row.environment,
    active: row.active && !row.suspended,
    email: row.email,
    familyName: row.familyName,
    givenName: row.givenName,
    nationalId: row.nationalId,
    technicalId: row.technicalId,
    version: row.version,
    termsVersion: row.termsVersion,
    termsAcceptedAt: row.termsAcceptedAt?.toISOString() ?? null,
    createdAt: row.createdAt.toISOString(),
    updatedAt: row.updatedAt.toISOString(),
    suspended: row.suspended,
    ...(row.suspended && { sasActive: row.active }),
  };
}

/** The SAS's own `active`, which a suspension hides. A row has it as it is. */
export const isActiveAtSas = ({ active, sasActive }: Pick<Account, 'active' | 'sasActive'>): boolean =>
  sasActive ?? active;

/** In a word or three, for an operator. */
export function stateOf(account: Pick<Account, 'active' | 'sasActive' | 'suspended'>): string {
  if (!account.suspended) return account.active ? 'active' : 'withdrawn';
  return isActiveAtSas(account) ? 'suspended' : 'withdrawn and suspended';
}

/** The version that a change gives. An app skips any that is not above the one it holds. */
export function nextVersion({ version, versionFloor }: AccountRow): number {
  return Math.max(version, versionFloor ?? 0) + 1;
}

export type AccountFilter = Prisma.AccountWhereInput;

export async function findAccount(db: Db, id: string): Promise<Account | undefined> {
  const row = /^[\w-]{1,64}$/.test(id) ? await db.account.findUnique({ where: { id } }) : null;
  return row ? presentAccount(row) : undefined;
}

/** Accounts in the order of their ids, which never change: paging skips none and repeats none. */
export async function listAccounts(
  db: Db,
  where: AccountFilter,
  { after, limit }: { after?: string; limit: number },
): Promise<Page<Account, string>> {
  const rows = await db.account.findMany({
    where: after === undefined ? where : { AND: [where, { id: { gt: after } }] },
    orderBy: { id: 'asc' },
    take: limit + 1,
  });
  return toPage(rows, limit, presentAccount);
}

/** An account's versions, newest first, as far back as its events are kept. */
export async function accountVersions(
  db: Db,
  accountId: string,
  { atMost, limit, since }: { atMost: number; limit: number; since?: Date },
): Promise<Account[]> {
  const events = await db.event.findMany({
    where: { accountId, version: { lte: atMost }, time: since && { gte: since } },
    orderBy: { id: 'desc' },
    take: limit,
    select: { data: true },
  });
  return events.map(({ data }) => JSON.parse(data) as Account);
}

/** All of them, oldest first, each with its event's type and the operator who made it, if one did. */
export async function historyOf(
  db: Db,
  accountId: string,
): Promise<(Account & { type: string; operator?: string })[]> {
  const events = await db.event.findMany({
    where: { accountId, version: { not: null } },
    orderBy: { id: 'asc' },
    select: { type: true, data: true },
  });
  return events.map(({ type, data }) => ({ ...(JSON.parse(data) as Account), type }));
}
