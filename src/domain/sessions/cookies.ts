import type { Db, SessionRow } from '../../platform/store/dialect.js';
import { hashToken, randomToken } from './tokens.js';

/** The session that a cookie names, live or not, and the one host name on which it counts: null for the gateway's. */
interface Named {
  session: SessionRow;
  host: string | null;
}

export async function findByCookie(db: Db, hash: string): Promise<Named | undefined> {
  const session = await db.session.findUnique({ where: { cookieHash: hash } });
  return session ? { session, host: null } : findByLaterCookie(db, hash);
}

/** Any but the cookie that the session was opened with. */
export async function findByLaterCookie(db: Db, hash: string): Promise<Named | undefined> {
  const cookie = await db.sessionCookie.findUnique({ where: { hash } });
  const session = cookie && (await db.session.findUnique({ where: { id: cookie.sessionId } }));
  return session ? { session, host: cookie.host } : undefined;
}

/** A new cookie for a session on one host, unless the cookie that the browser `held` there already is one. */
export async function grantCookie(
  tx: Db,
  owner: { sessionId: string; host: string | null; browserHash: string },
  held: string | undefined,
  now: Date,
): Promise<string | undefined> {
  const found = held === undefined ? undefined : await findByCookie(tx, held);
  if (found?.session.id === owner.sessionId && found.host === owner.host) return undefined;
  const cookie = randomToken();
  await tx.sessionCookie.create({ data: { ...owner, hash: hashToken(cookie), createdAt: now } });
  return cookie;
}
