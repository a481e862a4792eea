import { MINUTE } from '../../platform/clock.js';
import { Fault, type FaultCode } from '../../platform/errors.js';
import type { Db, LoginAttemptRow } from '../../platform/store/dialect.js';
import type { Sealer } from '../../platform/store/sealer.js';
import type { Destination } from '../sessions/tickets.js';
import { hashToken } from '../sessions/tokens.js';
import type { Browser } from './browser.js';
import { makeRoom } from './eviction.js';
import type { Receipt } from './handoff.js';
import type { Challenge, Provider } from './provider.js';
import type { LoginServices } from './services.js';
import type { User } from './user.js';

/** As long as Keycloak keeps its login page. */
const AT_PROVIDER = 30 * MINUTE;
/** Once the user is known. */
export const AFTER_PROVIDER = 15 * MINUTE;

const lifetimeAt = (stage: string): number => (stage === 'provider' ? AT_PROVIDER : AFTER_PROVIDER);

/** How a callback was answered: with a session, with another page, or with a refusal. */
export type Outcome =
  { receipt: Receipt } | { location: string } | { refused: FaultCode; reference?: string };

/**
 * A login in progress. One row goes from `provider` through `exchange` to `answered`. If terms are due, a second
 * goes from `terms` to `done`.
 */
export type Progress = { destination: Destination } & (
  | { stage: 'provider'; challenge: Challenge; restarted?: boolean }
  | { stage: 'exchange' }
  | { stage: 'answered'; queryHash: string; answeredAt: number; outcome: Outcome }
  | { stage: 'terms'; user: User }
  | { stage: 'done' }
);

export interface Attempt {
  id: number;
  provider: Provider;
  browserHash: string;
}

export const expired = (why: string): Fault => new Fault('login-expired', why);

export const reconfigured = (): Fault => expired('The configuration has changed since the login began.');

/** `token` is what the browser will bring back: the `state`, or the terms page's own. */
export async function saveAttempt(
  tx: Db,
  sealer: Sealer,
  token: string,
  progress: Progress,
  owner: Pick<LoginAttemptRow, 'provider' | 'browserHash'> &
    Partial<Pick<LoginAttemptRow, 'network' | 'subject' | 'providerSid' | 'accountId'>>,
  now: Date,
): Promise<void> {
  const { id } = await tx.loginAttempt.create({
    data: {
      ...owner,
      tokenHash: hashToken(token),
      stage: progress.stage,
      payload: await sealer.seal(progress),
      expiresAt: new Date(now.getTime() + lifetimeAt(progress.stage)),
    },
    select: { id: true },
  });
  await makeRoom(tx, id, now);
}

/** Finds an attempt for the browser that began it. Another browser neither uses it nor spoils it. */
export async function findAttempt<Stage extends Progress['stage']>(
  { store, sealer, clock, providers }: LoginServices,
  token: string | null,
  browser: Browser,
  stages: Stage[],
  overdue = 0,
): Promise<Attempt & Extract<Progress, { stage: Stage }>> {
  if (!token) throw expired('The request names no login attempt.');
  const row = await store.read((db) =>
    db.loginAttempt.findUnique({ where: { tokenHash: hashToken(token) } }),
  );
  if (!row || !stages.includes(row.stage as Stage))
    throw expired('The login attempt is unknown, used or long expired.');
  if (!browser.hashes.includes(row.browserHash)) {
    throw expired('The login was begun in another browser, or its cookie was lost.');
  }
  if (clock() >= row.expiresAt.getTime() + overdue) {
    throw expired(`The login took more than ${lifetimeAt(row.stage) / MINUTE} minutes.`);
  }
  const provider = providers.get(row.provider);
  const progress = await sealer.open<Extract<Progress, { stage: Stage }>>(row.payload);
  if (!provider || !progress) throw reconfigured();
  return { ...progress, stage: row.stage, id: row.id, provider, browserHash: row.browserHash };
}

/** Of several requests with one attempt, one alone gets past this. */
export async function spendAttempt(tx: Db, { id }: Attempt): Promise<void> {
  const { count } = await tx.loginAttempt.deleteMany({ where: { id } });
  if (count === 0) throw expired('The login attempt was already used.');
}
