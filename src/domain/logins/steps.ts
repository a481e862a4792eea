// Forward-auth on another host than the gateway's. That host vouches for the browser before the login, with a
// binding. After it, a step carries the session there: once, and for that browser alone.
import { MINUTE } from '../../platform/clock.js';
import type { Db } from '../../platform/store/dialect.js';
import { findByCookie, grantCookie } from '../sessions/cookies.js';
import { type Destination, originOf, saveTicket } from '../sessions/tickets.js';
import { hashToken, randomToken } from '../sessions/tokens.js';
import { expired } from './attempts.js';
import type { Browser } from './browser.js';
import type { Landing, Next } from './handoff.js';
import type { LoginServices } from './services.js';

interface Binding {
  boundTo: string;
  hostBrowser: string;
  until: number;
}

interface Step {
  destination: Destination;
  /** What the gateway's own host knows the browser by. */
  browserHash: string;
  used?: true;
}

/** Steps are stored with the tickets, under keys that no ticket can have. */
export const stepKey = (step: string): string => `step ${hashToken(step)}`;

export function needsStep({ app, hosts }: LoginServices, origin: string): boolean {
  return hosts.several && app.handoffUrl === undefined && hosts.cookieHost(origin) !== null;
}

export function sealBinding(
  { sealer, clock }: LoginServices,
  origin: string,
  hostBrowser: string,
): Promise<string> {
  return sealer.seal({ boundTo: origin, hostBrowser, until: clock() + MINUTE } satisfies Binding);
}

export async function openBinding(
  { sealer, clock }: LoginServices,
  origin: string,
  sealed: string | null,
): Promise<string | undefined> {
  const binding = sealed ? await sealer.open<Binding>(sealed) : undefined;
  return binding?.boundTo === origin && clock() < binding.until ? binding.hostBrowser : undefined;
}

/** Gives the step's URL. */
export async function issueStep(
  tx: Db,
  { sealer, hosts }: LoginServices,
  { sessionId, destination, browserHash, time }: Landing,
): Promise<string> {
  const step = randomToken();
  await saveTicket(
    tx,
    sealer,
    { hash: stepKey(step), sessionId },
    { destination, browserHash } satisfies Step,
    time,
  );
  return hosts.linkOn(originOf(destination), '/enter', { step });
}

async function readStep(
  db: Db,
  { sealer, clock }: LoginServices,
  token: string,
): Promise<{ step: Step; sessionId: string }> {
  const row = await db.ticket.findUnique({ where: { hash: stepKey(token) } });
  const step = row && clock() < row.expiresAt.getTime() && (await sealer.open<Step>(row.payload));
  if (!step)
    throw expired('The step to this host is unknown or over a minute old, or its session has ended.');
  return { step, sessionId: row.sessionId };
}

/** Undefined in another browser than the step's, which does not spend it. */
export function takeStep(
  services: LoginServices,
  token: string,
  origin: string,
  browser: Browser,
): Promise<Next | undefined> {
  const { store, sealer, hosts, clock } = services;
  return store.write(async (tx) => {
    const { step, sessionId } = await readStep(tx, services, token);
    const { destination } = step;
    const { returnTo: location, hostBrowser: browserHash = '' } = destination;
    if (originOf(destination) !== origin) {
      throw expired(`The step was made for ${originOf(destination)}, and came to ${origin}.`);
    }
    if (!browser.hashes.includes(browserHash)) return undefined;
    if (step.used) {
      // Asked twice. A browser that dropped the first answer, and its cookie, logs in again.
      const held = browser.cookieHash === undefined ? undefined : await findByCookie(tx, browser.cookieHash);
      if (held?.session.id === sessionId) return { location };
      const { provider } = await tx.session.findUniqueOrThrow({ where: { id: sessionId } });
      return { location: hosts.linkOn(origin, '/login', { provider, return_to: location }) };
    }

    const payload = await sealer.seal({ ...step, used: true });
    await tx.ticket.update({ where: { hash: stepKey(token) }, data: { payload } });
    const owner = { sessionId, host: hosts.cookieHost(origin), browserHash };
    return { location, cookie: await grantCookie(tx, owner, browser.cookieHash, new Date(clock())) };
  });
}

/**
 * On the gateway's host, for a browser that could not take a step. If it is the one that logged in, the binding was
 * someone else's, who must not be left a step to steal. Gives the step's origin.
 */
export function dropStep(services: LoginServices, token: string, browser: Browser): Promise<string> {
  return services.store.write(async (tx) => {
    const { step } = await readStep(tx, services, token);
    if (browser.hashes.includes(step.browserHash))
      await tx.ticket.delete({ where: { hash: stepKey(token) } });
    return originOf(step.destination);
  });
}
