// "Why could this person not log in?"
import type { AccountRow, Db, Prisma } from '../../platform/store/dialect.js';
import { typesMatching } from '../events/events.js';
import { latestTrail, type TrailEvent } from '../events/trail.js';
import { type Account, presentAccount } from './account.js';
import { accountsNamed, formerHolders, storedName } from './lookup.js';
import { suspensionOf } from './suspension.js';
import { pinnedIn } from './unlink.js';

export interface AccountState extends Account {
  /** The SAS environments in which it is pinned to a user. */
  pinnedIn: string[];
  sessions: number;
  /** The event that suspended it, while it is suspended and that event is kept. */
  suspension?: { time: string; operator: string | null };
}

export interface Inquiry {
  accounts: AccountState[];
  /** Accounts whose email this was. */
  formerAccounts: Account[];
  /** Unless a login has succeeded since. */
  loginRefusal: TrailEvent | null;
  /** Unless the SAS has changed the account since. */
  provisioningRefusal: TrailEvent | null;
}

/** The events of these accounts, and those that bear their names or this one. */
export function eventsAbout(name: string, accounts: AccountRow[]): Prisma.EventWhereInput {
  const value = storedName(name);
  const names = accounts.flatMap(({ email, nationalId }) => [email, nationalId ?? []].flat());
  // An erased account has events and no row, so the name itself may be its id.
  const ids = [value, ...accounts.map(({ id }) => id)];
  return { OR: [{ accountId: { in: ids } }, { person: { in: [value, ...names] } }] };
}

/** A `sas_ref` is read out on the phone, or copied from a page. */
export function eventsOfRequest(reference: string): Prisma.EventWhereInput {
  return { reference: reference.replace(/\s/g, '').toLowerCase() };
}

export interface EventSearch {
  accountId?: string;
  reference?: string;
  /** A list such as `account.*,session.ended`. */
  type?: string;
}

/** The events that match every given field. */
export function eventsMatching({ accountId, reference, type }: EventSearch): Prisma.EventWhereInput {
  return {
    accountId,
    ...(reference !== undefined && eventsOfRequest(reference)),
    ...(type !== undefined && { type: { in: typesMatching(type) } }),
  };
}

/** Whom a request was about, if that was known by the time it ended. */
export async function personOfRequest(db: Db, reference: string): Promise<string | undefined> {
  const events = await latestTrail(db, eventsOfRequest(reference), 10);
  // The last: before it may come the session of whoever else was at that desk.
  const event = events.findLast(({ person }) => person !== null);
  return event?.person ?? events.at(-1)?.accountId ?? undefined;
}

/** What stands today for the person with this name, who has these accounts. */
export async function inquire(db: Db, name: string, accounts?: AccountRow[]): Promise<Inquiry> {
  const rows = accounts ?? (await accountsNamed(db, name));
  const standing = async (refusal: string, success: Prisma.EventWhereInput): Promise<TrailEvent | null> => {
    const where = { AND: [eventsAbout(name, rows), { OR: [{ type: refusal }, success] }] };
    const [last] = await latestTrail(db, where, 1);
    return last?.type === refusal ? last : null;
  };
  const withState = async (row: AccountRow): Promise<AccountState> => ({
    ...presentAccount(row),
    pinnedIn: pinnedIn(row),
    sessions: await db.session.count({ where: { accountId: row.id } }),
    ...(row.suspended && { suspension: await suspensionOf(db, row.id) }),
  });
  return {
    accounts: await Promise.all(rows.map(withState)),
    formerAccounts: (await formerHolders(db, storedName(name))).map(presentAccount),
    loginRefusal: await standing('login.refused', { type: 'login.succeeded' }),
    provisioningRefusal: await standing('provisioning.refused', { version: { not: null } }),
  };
}
