// All that support sees of one person, who may have no account.
import { isRecent, MINUTE } from '../../platform/clock.js';
import type { Config } from '../../platform/config/schema.js';
import type { AccountRow, AppointmentRow, Db, EventRow, SessionRow } from '../../platform/store/dialect.js';
import { eventsAbout } from '../accounts/inquiry.js';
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
const OUTAGE_MINUTES = 15;
const REFUSALS = ['login.refused', 'provisioning.refused'];

export const personOf = (account: AccountRow): Person => ({ name: account.email, account });

/** Reads their latest events of one kind, newest first. */
type Trail = (
  wanted: (event: Pick<EventRow, 'type' | 'version'>) => boolean,
  count: number,
) => Promise<TrailEvent[]>;

/** An account's own events, and those that bear its names and belong to no other. */
async function trailOf(db: Db, { name, account }: Person): Promise<Trail> {
  // The rest is sorted out here: given a type or a null to look for, SQLite may walk everyone's events.
  const named = await db.event.findMany({
    where: eventsAbout(name, account ? [account] : []),
    select: { id: true, type: true, version: true, accountId: true },
  });
  const own = named
    .filter(({ accountId }) => !account || accountId === null || accountId === account.id)
    .sort((a, b) => b.id - a.id);
  return async (wanted, count) => {
    const ids = own
      .filter(wanted)
      .slice(0, count)
      .map(({ id }) => id);
    return ids.length === 0 ? [] : (await latestTrail(db, { id: { in: ids } }, count)).toReversed();
  };
}

/** When the SAS's Keycloak is down or refuses the client, the refusals name nobody. */
async function outageOf(db: Db, now: number): Promise<TrailEvent | undefined> {
  const [refusal] = await latestTrail(db, { type: 'login.refused' }, 1);
  if (refusal?.person !== null || !isRecent(Date.parse(refusal.time), now, OUTAGE_MINUTES * MINUTE))
    return undefined;
  if (refusal.data.code !== 'provider-error' && refusal.data.code !== 'token-invalid') return undefined;
  const since = await db.event.findFirst({
    where: { type: 'login.succeeded', id: { gt: refusal.id } },
    select: { id: true },
  });
  return since ? undefined : refusal;
}

async function weigh(db: Db, config: Config, person: Person, trail: Trail, now: number): Promise<Standing> {
  const { name, account } = person;
  const other = account
    ? await db.account.findFirst({ where: { environment: account.environment, activeEmail: name } })
    : (await formerHolders(db, name))[0];
  const [push] = await trail(({ type, version }) => type === 'provisioning.refused' || version !== null, 1);
  const provisioningRefusal = push?.type === 'provisioning.refused' ? push : null;
  const attempts = await trail(({ type }) => /^login\.|^account\.unlinked$/.test(type), ATTEMPTS_WEIGHED);
  const holders = await db.account.findMany({ where: { email: name }, select: { environment: true } });
  const environments = holders.map(({ environment }) => environment);
  const facts = { account, other: other ?? undefined, environments, attempts, provisioningRefusal };
  const verdict = judge({ ...facts, outage: await outageOf(db, now) }, config, now);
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
