// Where a login ends. Each hand-off is one case of `handOver`, and nothing before it tells them apart.
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import { grantCookie } from '../sessions/cookies.js';
import { type ClientRequest, type Destination, issueTicket, originOf } from '../sessions/tickets.js';
import { hashToken } from '../sessions/tokens.js';
import type { Arrival } from './admit.js';
import type { Browser } from './browser.js';
import { withParameters } from './links.js';
import type { LoginServices } from './services.js';
import { issueStep } from './steps.js';

/** The way back to a client of `app.oidc`, with its code. */
export interface ClientAnswer {
  location: string;
  ticketHash: string;
}

/** It throws if the client must not be given this user. */
export type ClientHandoff = (
  tx: Db,
  arrival: Arrival,
  landing: { request: ClientRequest; sessionId: string; account: AccountRow | null },
) => Promise<ClientAnswer>;

/** A login that has its session. */
export interface Landing {
  sessionId: string;
  /** The first cookie of a session that this login opened. */
  cookie?: string;
  destination: Destination;
  browser: Browser;
  /** That of the browser's `hashes` to which the login is bound. */
  browserHash: string;
  time: Date;
  answer?: ClientAnswer;
}

/** What to tell the browser. */
export interface Next {
  location: string;
  /** A session's cookie, for the host that answers. */
  cookie?: string;
}

/** Enough to tell, if the browser asks again, what became of a login. */
export interface Receipt {
  sessionId: string;
  ticketHash?: string;
  answer?: ClientAnswer;
}

export async function handOver(
  tx: Db,
  services: LoginServices,
  landing: Landing,
): Promise<Next & { receipt: Receipt }> {
  const { sessionId, destination, browser, browserHash, time, answer } = landing;
  // No cookie: a client's session does not idle out, so it must not open forward-auth.
  if (answer)
    return { location: answer.location, receipt: { sessionId, ticketHash: answer.ticketHash, answer } };
  // The gateway's own host gets no cookie then: it may be another customer's.
  if (destination.hostBrowser !== undefined) {
    return { location: await issueStep(tx, services, landing), receipt: { sessionId } };
  }
  const cookie =
    landing.cookie ??
    (await grantCookie(tx, { sessionId, host: null, browserHash }, browser.cookieHash, time));
  const handoffUrl = services.hosts.handoffUrl(originOf(destination));
  if (handoffUrl === undefined) return { location: destination.returnTo, cookie, receipt: { sessionId } };

  const ticket = await issueTicket(tx, services.sealer, sessionId, destination, time);
  const receipt = { sessionId, ticketHash: hashToken(ticket) };
  return { location: withParameters(handoffUrl, { ticket }), cookie, receipt };
}
