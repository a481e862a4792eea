// A callback is acted on once. Browsers, their add-ons and impatient users ask for it again, even while the first
// request is under way, and it is the last answer that they show.
import { setTimeout as pause } from 'node:timers/promises';
import { MINUTE, SECOND } from '../../platform/clock.js';
import { Fault } from '../../platform/errors.js';
import type { Occasion } from '../events/events.js';
import { endOf } from '../sessions/session.js';
import { OVERDUE } from '../sessions/sweep.js';
import type { Destination } from '../sessions/tickets.js';
import { hashToken } from '../sessions/tokens.js';
import { AFTER_PROVIDER, type Attempt, expired, findAttempt, type Progress } from './attempts.js';
import type { Browser } from './browser.js';
import { invalidToken } from './claims.js';
import { beginLogin, finishLogin, type Settle } from './flow.js';
import { handOver, type Next } from './handoff.js';
import type { LoginServices } from './services.js';
import { loginAgain } from './terms.js';

export interface Callback {
  query: string;
  /** The last part of `/callback/<name>`. */
  name: string | undefined;
  browser: Browser;
  network: string;
  at: Occasion;
}

type AttemptAt<Stage> = Attempt & Extract<Progress, { stage: Stage }>;

/** Keycloak says this when its own page was left too long, and expects the client to start again. */
function asksRestart(query: string): boolean {
  const { error, error_description: description } = Object.fromEntries(new URLSearchParams(query));
  return error === 'temporarily_unavailable' && description === 'authentication_expired';
}

/** What tells one answer of the provider from another, whatever an add-on has appended. */
function fingerprint(query: string): string {
  const parameters = new URLSearchParams(query);
  return hashToken(JSON.stringify([parameters.get('code'), parameters.get('error')]));
}

/** RFC 9700, 4.4.2.2: an answer at another redirect URI comes from another provider than the one that was asked. */
function requireOwnRoute({ provider: { settings } }: Attempt, { name }: Callback): void {
  if (name === (settings.ownCallback ? settings.name : undefined)) return;
  throw invalidToken(
    `The login began with ${settings.name}, and came back at another redirect URI. Its code was sent nowhere.`,
  );
}

async function answerFirst(
  services: LoginServices,
  attempt: AttemptAt<'provider'>,
  callback: Callback,
): Promise<Next> {
  const { store, sealer, clock } = services;
  const { query, browser, network, at } = callback;
  const settle: Settle = async (tx, outcome) => {
    const { destination, id } = attempt;
    const stage = 'answered';
    const progress: Progress = {
      stage,
      destination,
      outcome,
      queryHash: fingerprint(query),
      answeredAt: clock(),
    };
    await tx.loginAttempt.updateMany({
      where: { id },
      data: { stage, payload: await sealer.seal(progress) },
    });
  };
  try {
    requireOwnRoute(attempt, callback);
    if (attempt.restarted || !asksRestart(query)) {
      return await finishLogin(services, { attempt, browser, at }, query, attempt.challenge, settle);
    }
    const location = await beginLogin(services, { ...attempt, network, restarted: true }, at);
    await store.write((tx) => settle(tx, { location }));
    return { location };
  } catch (error) {
    const refused = error instanceof Fault && error.status === 303 ? error.code : 'login-expired';
    await store.write((tx) => settle(tx, { refused, reference: at.reference }));
    throw error;
  }
}

async function answerAgain(
  services: LoginServices,
  attempt: AttemptAt<'answered'>,
  { query, browser }: Callback,
): Promise<Next> {
  const { outcome, queryHash, answeredAt, destination, browserHash } = attempt;
  // The Back button, to a page of Keycloak's that has served its purpose.
  if ('receipt' in outcome && asksRestart(query)) return loginAgain(services, attempt);
  // Another code may be another person's, who must not be let in as the first.
  if (queryHash !== fingerprint(query)) throw expired('The login attempt was already used.');
  if ('location' in outcome) return outcome;
  if ('refused' in outcome) {
    throw new Fault(outcome.refused, `This repeats a callback that was refused, as ${outcome.reference}.`);
  }
  const { sessionId, ticketHash: hash, answer } = outcome.receipt;
  return services.store.write(async (tx) => {
    const time = new Date(services.clock());
    const session = await tx.session.findUnique({ where: { id: sessionId } });
    if (!session || time.getTime() >= endOf(session, services.limits)) {
      throw expired('This repeats a callback whose session has ended.');
    }
    // The first answer may have been dropped, with its cookie or ticket. Not if it is old, or the app has redeemed it.
    const arrived =
      time.getTime() >= answeredAt + MINUTE ||
      (hash !== undefined && !(await tx.ticket.findUnique({ where: { hash } })));
    if (arrived) return { location: destination.returnTo };
    return handOver(tx, services, { sessionId, destination, browser, browserHash, time, answer });
  });
}

/** Of several requests, on any replica, one alone trades the code. The others wait for what comes of it. */
export async function answerCallback(
  services: LoginServices,
  callback: Callback,
  onFound: (attempt: Attempt & { destination: Destination }) => void,
): Promise<Next> {
  const { query, browser, at } = callback;
  const state = new URLSearchParams(query).get('state');
  const overdue = asksRestart(query) ? OVERDUE : 0;

  for (let waited = 0, wait = 20; ; waited += wait, wait = Math.min(2 * wait, SECOND / 2)) {
    const attempt = await findAttempt(
      services,
      state,
      browser,
      ['provider', 'exchange', 'answered'],
      overdue,
    );
    onFound(attempt);
    if (attempt.stage === 'answered') return answerAgain(services, attempt, callback);
    if (attempt.stage === 'provider') {
      const data = { stage: 'exchange', expiresAt: new Date(at.time.getTime() + AFTER_PROVIDER) };
      const { count } = await services.store.write((tx) =>
        tx.loginAttempt.updateMany({ where: { id: attempt.id, stage: 'provider' }, data }),
      );
      if (count > 0) return answerFirst(services, attempt, callback);
    }
    // The token endpoint, the key set and userinfo can each take the whole time-out.
    if (waited > 3 * attempt.provider.settings.timeoutSeconds * SECOND) {
      throw expired('An earlier request with this callback was never answered.');
    }
    await pause(wait);
  }
}
