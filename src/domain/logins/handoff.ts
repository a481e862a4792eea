// Where a login ends. Each hand-off is one case of `handOver`, and nothing before it tells them apart.
import type { Db } from '../../platform/store/dialect.js';
import { grantCookie } from '../sessions/cookies.js';
import { type Destination, issueTicket, originOf } from '../sessions/tickets.js';
import { hashToken } from '../sessions/tokens.js';
import type { Browser } from './browser.js';
import { withParameters } from './links.js';
import type { LoginServices } from './services.js';
import { issueStep } from './steps.js';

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
}

export async function handOver(
  tx: Db,
  services: LoginServices,
  landing: Landing,
): Promise<Next & { receipt: Receipt }> {
  const { sessionId, destination, browser, browserHash, time } = landing;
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
