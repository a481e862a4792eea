import { OperatorError } from '../../platform/errors.js';
import type { AccountRow, Db, Prisma } from '../../platform/store/dialect.js';
import type { ErasedAppointments } from '../appointments/forget.js';
import { deleteEvents } from '../events/chain.js';
import { type Occasion, recordEvents } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import { type Account, historyOf, nextVersion, presentAccount } from './account.js';
import { accountNamed, accountsNamed, storedName } from './lookup.js';
import { namesOf } from './suspension.js';

interface Erasure {
  name: string;
  environment?: string;
  force?: boolean;
}

export interface Erased extends Partial<ErasedAppointments> {
  /** Null when the person had events and no account. */
  accountId: string | null;
  events: number;
  sessions: number;
}

type Counts = Pick<Erased, 'events' | 'sessions'>;

const sum = (a: Counts, b: Counts): Counts => ({
  events: a.events + b.events,
  sessions: a.sessions + b.sessions,
});

/** Every email and national id that an account has had, as far back as its events are kept. */
async function pastNamesOf(tx: Db, accountId: string, row?: AccountRow): Promise<string[]> {
  // A refused change may bear someone else's email.
  const seen = await tx.event.groupBy({
    by: ['person'],
    where: { accountId, type: { not: 'provisioning.refused' } },
  });
  const states = [...(row ? [row] : []), ...(await historyOf(tx, accountId))];
  const names = [
    ...states.flatMap(({ email, nationalId }) => [email, nationalId]),
    ...seen.map(({ person }) => person),
  ];
  return [...new Set(names.filter((name) => name !== null))];
}

/** The last version that the app gets of an account. */
type LastVersion = Pick<Account, 'id' | 'environment' | 'version'>;

/** What the app's copy is overwritten with. The email stays unique, as the app's own table may require. */
function anonymous({ id, environment, version }: LastVersion, { time }: Occasion): Account {
  const placeholder = presentAccount({
    id,
    environment,
    active: false,
    suspended: false,
    email: `${id}@erased.invalid`,
    familyName: 'Effacé',
    givenName: 'Compte',
    nationalId: null,
    technicalId: null,
    version,
    termsVersion: null,
    termsAcceptedAt: null,
    createdAt: time,
    updatedAt: time,
  });
  return { ...placeholder, erased: true };
}

/** Deletes an account's events, and gives their number. What the app must still hear is recorded anew, naming nobody. */
async function eraseHistory(tx: Db, last: LastVersion, at: Occasion): Promise<number> {
  const { id: accountId, version } = last;
  const logouts = await (await import('../oidc/logouts.js')).owedLogouts(tx, accountId);
  await tx.delivery.deleteMany({ where: { queue: accountId } });
  const count = await deleteEvents(tx, { accountId });
  const data = anonymous(last, at);
  await recordEvents(tx, at, { type: 'account.deactivated', accountId, version, data }, ...logouts);
  return count;
}

/** Deletes the events that bear these names outside any account's own history, and ends their sessions. */
async function eraseTraces(tx: Db, names: string[], at: Occasion): Promise<Counts> {
  const person = { in: names };
  const holders = await tx.account.findMany({ where: { email: person }, select: { id: true } });
  const where: Prisma.EventWhereInput = {
    person,
    OR: [
      { accountId: null },
      // Another account was refused this email.
      { type: 'provisioning.refused', accountId: { notIn: holders.map(({ id }) => id) } },
    ],
  };
  // A direct login opens a session with no account, when none is active.
  const logins = await tx.event.findMany({
    where: { ...where, sessionId: { not: null } },
    select: { sessionId: true },
  });
  const opened = new Set(logins.map(({ sessionId }) => sessionId));
  const unlinked = await tx.session.findMany({ where: { accountId: null }, select: { id: true } });
  const id = { in: unlinked.map((session) => session.id).filter((other) => opened.has(other)) };
  return {
    events: await deleteEvents(tx, where),
    sessions: await endSessions(tx, { id }, 'account-erased', at),
  };
}

/** The accounts with these names that a restore lost. The app has a copy of each, and the store only its events. */
async function lostAccounts(tx: Db, names: string[], environment?: string): Promise<Account[]> {
  const inData = names.map((name) => ({ data: { contains: JSON.stringify(name) } }));
  const events = await tx.event.findMany({
    where: { type: 'account.deactivated', OR: [{ person: { in: names } }, ...inData] },
    orderBy: { id: 'asc' },
  });
  const told = new Map<string, Account>();
  for (const { data } of events) {
    const last = JSON.parse(data) as Account;
    const isNamed = [last.id, ...namesOf(last)].some((name) => names.includes(name));
    if (isNamed && !last.erased && last.environment === (environment ?? last.environment))
      told.set(last.id, last);
  }
  const held = await tx.account.findMany({ where: { id: { in: [...told.keys()] } }, select: { id: true } });
  for (const { id } of held) told.delete(id);
  return [...told.values()];
}

/** Erases an account that has no row here. `last` is the version that will overwrite the app's copy. */
export async function eraseLost(tx: Db, last: LastVersion, at: Occasion): Promise<Counts> {
  const names = await pastNamesOf(tx, last.id);
  const events = await eraseHistory(tx, last, at);
  const data = sum({ events, sessions: 0 }, await eraseTraces(tx, names, at));
  await recordEvents(tx, at, { type: 'account.erased', accountId: last.id, data });
  return data;
}

/** Erases what bears these names and belongs to no account that has a row. */
async function eraseRest(
  tx: Db,
  names: string[],
  environment: string | undefined,
  at: Occasion,
): Promise<Counts> {
  let counts = await eraseTraces(tx, names, at);
  for (const lost of await lostAccounts(tx, names, environment))
    counts = sum(counts, await eraseLost(tx, { ...lost, version: lost.version + 1 }, at));
  return counts;
}

async function eraseAccount(tx: Db, account: AccountRow, at: Occasion, force?: boolean): Promise<Erased> {
  const accountId = account.id;
  const { eraseAppointments } = await import('../appointments/forget.js');
  const appointments = await eraseAppointments(tx, accountId, force);
  const names = await pastNamesOf(tx, accountId, account);
  await tx.account.delete({ where: { id: accountId } });
  await tx.searchKey.deleteMany({ where: { accountId } });
  await tx.loginAttempt.deleteMany({ where: { accountId } });
  const events = await eraseHistory(tx, { ...account, version: nextVersion(account) }, at);
  const rest = await eraseRest(tx, names, account.environment, at);
  const sessions = await endSessions(tx, { accountId }, 'account-erased', at);
  return { accountId, ...sum({ events, sessions }, rest), ...appointments };
}

/** Erases a person (GDPR, article 17): an account and its history, or the events of someone who has none. */
export async function erase(tx: Db, { name, environment, force }: Erasure, at: Occasion): Promise<Erased> {
  const account = await accountNamed(tx, name, environment);
  if (account?.active && !force) {
    throw new OperatorError(
      `The account ${account.id} (${account.email}) is active: erasing it locks a regulator out. ` +
        'Have the SAS withdraw it first, or add --force.',
    );
  }
  if (!account && (await accountsNamed(tx, name)).length > 0) {
    throw new OperatorError(`${name} has no account in ${environment}, but has one in another environment.`);
  }
  const erased = account
    ? await eraseAccount(tx, account, at, force)
    : { accountId: null, ...(await eraseRest(tx, [storedName(name)], environment, at)) };
  const { accountId, ...data } = erased;
  if (account || data.events > 0) await recordEvents(tx, at, { type: 'account.erased', accountId, data });
  return erased;
}
