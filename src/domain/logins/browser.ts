import type { Db, Prisma } from '../../platform/store/dialect.js';
import type { Destination } from '../sessions/tickets.js';

/** What a browser proves about itself, as it is stored. */
export interface Browser {
  hashes: string[];
  cookieHash: string | undefined;
}

/** Every session of this browser, even one whose cookie another tab's login has overwritten. */
export async function sessionsOf(
  db: Db,
  { hashes, cookieHash = '' }: Browser,
): Promise<Prisma.SessionWhereInput> {
  const browserHash = { in: hashes };
  const cookies = await db.sessionCookie.findMany({
    where: { OR: [{ browserHash }, { hash: cookieHash }] },
    select: { sessionId: true },
  });
  return { OR: [{ browserHash }, { cookieHash }, { id: { in: cookies.map(({ sessionId }) => sessionId) } }] };
}

/** The browser as the gateway's host knows it, and as the host that the login is for does. */
export function onBothHosts(browser: Browser, { hostBrowser }: Destination): Browser {
  return hostBrowser === undefined ? browser : { ...browser, hashes: [...browser.hashes, hostBrowser] };
}
