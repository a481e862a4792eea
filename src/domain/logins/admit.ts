import { randomUUID } from 'node:crypto';
import { SECOND } from '../../platform/clock.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import { type Occasion, recordEvents } from '../events/events.js';
import { findByCookie } from '../sessions/cookies.js';
import { endSessions } from '../sessions/end.js';
import { earliest, endOf } from '../sessions/session.js';
import type { Destination } from '../sessions/tickets.js';
import { hashToken, randomToken } from '../sessions/tokens.js';
import { type Attempt, reconfigured } from './attempts.js';
import { type Browser, onBothHosts, sessionsOf } from './browser.js';
import { directPolicy } from './direct-policy.js';
import { recordExceptionalAccess } from './exceptional-access.js';
import { handOver, type Next, type Receipt } from './handoff.js';
import type { Provider } from './provider.js';
import { sasPolicy } from './sas-policy.js';
import type { LoginServices } from './services.js';
import type { Policy, User } from './user.js';

/** A login whose user is known. */
export interface Arrival {
  attempt: Attempt & { destination: Destination };
  user: User;
  browser: Browser;
  at: Occasion;
}

export function policyOf({ settings }: Provider): Policy {
  return settings.idpConnect ? sasPolicy : directPolicy;
}

/**
 * Call centres share workstations. Whoever else had a session in this browser, or was left on its terms page,
 * is out. So is the same person through another provider, so that a role never carries over.
 */
export async function displaceOthers(tx: Db, visit: Omit<Arrival, 'user'>, subject: string): Promise<void> {
  const { attempt, at } = visit;
  const browser = onBothHosts(visit.browser, attempt.destination);
  const others = { NOT: { provider: attempt.provider.settings.name, subject } };
  await endSessions(tx, { ...(await sessionsOf(tx, browser)), ...others }, 'replaced', at);
  await tx.loginAttempt.deleteMany({
    where: { browserHash: { in: browser.hashes }, stage: 'terms', ...others },
  });
}

/** The same person, on the same account, keeps the session that the browser has, on whichever host. A client has its own. */
async function openSession(
  tx: Db,
  { sealer, limits, hosts }: LoginServices,
  { attempt, user, browser, at }: Arrival,
  accountId: string | null,
): Promise<{ sessionId: string; cookie?: string }> {
  const { refresh, expiresAt } = user.payload.tokens;
  const { client } = attempt.destination;
  const data = {
    browserHash: attempt.browserHash,
    providerSid: user.sid,
    method: user.method,
    payload: await sealer.seal(user.payload),
    refreshAt: refresh ? new Date(refresh.at) : null,
    lastSeenAt: at.time,
    // The client starts a session of its own anew, which this one must last as long as.
    ...(client && { createdAt: at.time }),
    endsAt: earliest(
      client?.sessionSeconds && at.time.getTime() + client.sessionSeconds * SECOND,
      // The gateway does not see a client's requests, so it cannot count on a refresh.
      client || !refresh ? expiresAt : undefined,
    ),
  };
  const clientId = client?.parameters.client_id ?? null;
  const who = { provider: attempt.provider.settings.name, subject: user.sub, accountId, clientId };

  const { cookieHash, hashes } = browser;
  const named = cookieHash === undefined || client ? undefined : await findByCookie(tx, cookieHash);
  const current =
    named?.session ??
    ((hosts.several || client) &&
      (await tx.session.findFirst({ where: { browserHash: { in: hashes }, ...who } })));
  if (current) {
    const where = { id: current.id };
    const live = at.time.getTime() < endOf(current, limits);
    if (live && (await tx.session.updateMany({ where: { ...where, ...who }, data })).count > 0) {
      return { sessionId: current.id };
    }
    await endSessions(tx, where, live ? 'replaced' : 'expired', at);
  }
  const [id, cookie] = [randomUUID(), randomToken()];
  const { role } = policyOf(attempt.provider);
  await tx.session.create({
    data: { ...data, ...who, id, role, cookieHash: hashToken(cookie), createdAt: at.time },
    select: { id: true },
  });
  return { sessionId: id, cookie };
}

/** The last step of every login: a session, its event, and the way to the app. */
export async function admit(
  tx: Db,
  services: LoginServices,
  arrival: Arrival,
  account: AccountRow | null,
): Promise<Next & { receipt: Receipt }> {
  const { attempt, user, browser, at } = arrival;
  const accountId = account?.id ?? null;
  const { sessionId, cookie } = await openSession(tx, services, arrival, accountId);
  const { client: request } = attempt.destination;
  const answer = request && (await services.oidc?.answerClient(tx, arrival, { request, sessionId, account }));
  if (request && !answer) throw reconfigured();
  await recordEvents(tx, at, {
    type: 'login.succeeded',
    accountId,
    sessionId,
    person: user.person,
    data: {
      provider: attempt.provider.settings.name,
      person: user.person,
      method: user.method,
      role: policyOf(attempt.provider).role,
      sessionId,
      clientId: request?.parameters.client_id,
      address: at.address,
    },
  });
  if (user.exceptional) {
    const who = { accountId, sessionId, provider: attempt.provider.settings.name, subject: user.person };
    await recordExceptionalAccess(tx, at, who, user.exceptional);
  }
  const { destination, browserHash } = attempt;
  return handOver(tx, services, {
    sessionId,
    cookie,
    destination,
    browser,
    browserHash,
    time: at.time,
    answer,
  });
}
