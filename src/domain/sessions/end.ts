import type { Db, Prisma } from '../../platform/store/dialect.js';
import { type Occasion, recordEvents } from '../events/events.js';

export type EndReason =
  | 'logout'
  | 'backchannel-logout'
  | 'api'
  | 'operator'
  | 'expired'
  | 'replaced'
  | 'restored'
  | 'terms-declined'
  | 'refresh-refused'
  | 'account-deactivated'
  | 'account-suspended'
  | 'account-erased'
  | 'account-unlinked'
  | 'email-changed'
  | 'national-id-changed';

/**
 * The one way in which sessions end, on every host, their tickets, codes and tokens with them. Each leaves a
 * `session.ended` event, which is also how other replicas learn of it.
 */
export async function endSessions(
  tx: Db,
  where: Prisma.SessionWhereInput,
  reason: EndReason,
  at: Occasion,
  limit?: number,
): Promise<number> {
  const sessions = await tx.session.findMany({
    where,
    select: { id: true, accountId: true, provider: true, clientId: true },
    take: limit,
  });
  for (const { id: sessionId, accountId, provider, clientId } of sessions) {
    await tx.ticket.deleteMany({ where: { sessionId } });
    await tx.sessionCookie.deleteMany({ where: { sessionId } });
    await tx.session.deleteMany({ where: { id: sessionId } });
    await recordEvents(tx, at, {
      type: 'session.ended',
      accountId,
      sessionId,
      data: { sessionId, accountId, provider, clientId: clientId ?? undefined, reason, address: at.address },
    });
  }
  return sessions.length;
}
