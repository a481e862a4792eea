import { HOUR, MINUTE } from '../../platform/clock.js';
import { endSessions } from './end.js';
import { expiredAt, type SessionServices } from './session.js';
import { dropRetiredKeys } from './signing-keys.js';

/** Small enough that a login or a withdrawal never waits long behind one. */
const SESSIONS_PER_TRANSACTION = 50;

/** Keycloak reports that its page has expired after the attempt has too. For this long, the login can start again. */
export const OVERDUE = 30 * MINUTE;

/** Deletes what has expired. Nothing relies on it: whatever is read is checked against the clock. */
export async function sweep({ store, clock, limits }: SessionServices): Promise<void> {
  const now = clock();
  const time = new Date(now);
  await store.write(async (tx) => {
    const where = { expiresAt: { lte: time } };
    await tx.loginAttempt.deleteMany({
      where: {
        ...where,
        OR: [{ stage: { not: 'provider' } }, { expiresAt: { lte: new Date(now - OVERDUE) } }],
      },
    });
    await tx.ticket.deleteMany({ where });
    await tx.spentToken.deleteMany({ where });
    await dropRetiredKeys(tx, now);
    // An ID token comes back as a logout's hint for as long as its session lasts.
    await dropRetiredKeys(tx, now - limits.maxHours * HOUR, 'oidc');
  });
  let ended;
  do {
    ended = await store.write((tx) =>
      endSessions(tx, expiredAt(now, limits), 'expired', { time }, SESSIONS_PER_TRANSACTION),
    );
  } while (ended === SESSIONS_PER_TRANSACTION);
}
