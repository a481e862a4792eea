// All that support sees of one person, who may have no account.
import type { Config } from '../../platform/config/schema.js';
import type { AccountRow, AppointmentRow, Db, Prisma, SessionRow } from '../../platform/store/dialect.js';
import { formerHolders } from '../accounts/lookup.js';
import { suspensionOf } from '../accounts/suspension.js';
import { latestTrail, type TrailEvent } from '../events/trail.js';
import { expiredAt } from '../sessions/session.js';
import { judge, type Verdict } from './verdict.js';

/** `name` is the account's email, or what events know the person by. */
export interface Person {
  name: string;
  account?: AccountRow;
}

export interface Standing extends Person {
  verdict: Verdict;
  provisioningRefusal: TrailEvent | null;
}

export interface Dossier extends Standing {
  suspension?: { time: string; operator: string | null };
  /** Their accounts in other environments, and former ones. */
  namesakes: AccountRow[];
  history: TrailEvent[];
  logins: TrailEvent[];
  refusals: TrailEvent[];
  sessions: SessionRow[];
  appointments: AppointmentRow[];
}

const ATTEMPTS_WEIGHED = 100;
const REFUSALS = ['login.refused', 'provisioning.refused'];

export const personOf = (account: AccountRow): Person => ({ name: account.email, account });

/** An account's own events, and those that bear its names and belong to no other. */
function about({ name, account }: Person): Prisma.EventWhereInput {
  if (!account) return { person: name };
  const names = [name, account.nationalId ?? name];
  return { OR: [{ accountId: account.id }, { person: { in: names }, accountId: null }] };
}

/** Gives a function that reads their latest events of one kind, newest first. */
async function trailOf(
  db: Db,
  person: Person,
): Promise<
  (
    wanted: (event: { type: string; version: number | null }) => boolean,
    count: number,
  ) => Promise<TrailEvent[]>
> {
  // With a type in the query, SQLite may walk everyone's events of that type.
  const index = await db.event.findMany({
    where: about(person),
    select: { id: true, type: true, version: true },
  });
  index.sort((a, b) => b.id - a.id);
  return async (wanted, count) => {
    const ids = index
      .filter(wanted)
      .slice(0, count)
      .map(({ id }) => id);
    return ids.length === 0 ? [] : (await latestTrail(db, { id: { in: ids } }, count)).toReversed();
  };
}

type Trail = Awaited<ReturnType<typeof trailOf>>;

async function weigh(db: Db, config: Config, person: Person, trail: Trail, now: number): Promise<Standing> {
  const { name, account } = person;
  const other = account
    ? await db.account.findFirst({ where: { environment: account.environment, activeEmail: name } })
    : (await formerHolders(db, name))[0];
  const [push] = await trail(({ type, version }) => type === 'provisioning.refused' || version !== null, 1);
  const provisioningRefusal = push?.type === 'provisioning.refused' ? push : null;
  const attempts = await trail(({ type }) => /^login\.|^account\.unlinked$/.test(type), ATTEMPTS_WEIGHED);
  const verdict = judge({ account, other: other ?? undefined, attempts, provisioningRefusal }, config, now);
  return { ...person, verdict, provisioningRefusal };
}

export async function standingOf(db: Db, config: Config, person: Person, now: number): Promise<Standing> {
  return weigh(db, config, person, await trailOf(db, person), now);
}

/** Each list holds its `count` latest items. */
export async function dossierOf(
  db: Db,
  config: Config,
  person: Person,
  now: number,
  count: number,
): Promise<Dossier> {
  const { name, account } = person;
  const trail = await trailOf(db, person);
  const isRoutine = (type: string): boolean => /^(login\.|session\.|appointment\.changed)/.test(type);
  const events = {
    ...(await weigh(db, config, person, trail, now)),
    history: await trail(({ type }) => !isRoutine(type) && !REFUSALS.includes(type), count),
    logins: await trail(({ type }) => type === 'login.succeeded' || type === 'session.ended', count),
    refusals: await trail(({ type }) => REFUSALS.includes(type), count),
  };
  if (!account) return { ...events, namesakes: [], sessions: [], appointments: [] };

  const { id: accountId, nationalId } = account;
  const live = config.web && { NOT: expiredAt(now, config.web.session) };
  const sameNames = [{ email: name }, ...(nationalId === null ? [] : [{ nationalId }])];
  return {
    ...events,
    suspension: account.suspended ? await suspensionOf(db, accountId) : undefined,
    namesakes: await db.account.findMany({ where: { OR: sameNames, id: { not: accountId } }, take: count }),
    sessions: await db.session.findMany({ where: { accountId, ...live }, orderBy: { createdAt: 'desc' } }),
    appointments: await db.appointment.findMany({
      where: { accountId },
      orderBy: { start: 'desc' },
      take: count,
    }),
  };
}
