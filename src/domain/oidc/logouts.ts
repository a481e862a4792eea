import type { EndedSession } from '../../client/types.js';
import type { Db } from '../../platform/store/dialect.js';
import { getSetting, putSetting } from '../../platform/store/settings.js';
import type { Channel } from '../outbox/destination.js';

export const LOGOUT_CHANNELS = 'logout to ';

/** The ends of one client's sessions. Each has a queue of its own, so that none holds back another. */
export const logoutChannel = (clientId: string): Channel => ({
  name: LOGOUT_CHANNELS + clientId,
  types: ['session.ended'],
  takes: ({ data }) => (JSON.parse(data) as EndedSession).clientId === clientId,
  queueOf: ({ sessionId }) => sessionId ?? '',
  overtaking: { isUrgent: () => true, isRefusal: () => false, outdates: () => false },
});

/** A new client has no past. Reading years of events first would hold up its first logouts. */
export async function startFromNow(tx: Db, { name }: Channel): Promise<void> {
  if ((await getSetting(tx, `${name} cursor`)) !== undefined) return;
  const { _max } = await tx.event.aggregate({ _max: { id: true } });
  await putSetting(tx, `${name} cursor`, _max.id ?? 0);
}
