import { SECOND } from '../../platform/clock.js';
import type { SessionRow } from '../../platform/store/dialect.js';
import { endSessions } from './end.js';
import { earliest, type SessionPayload, type SessionProvider, type SessionServices } from './session.js';

/**
 * Refreshes a session's tokens (EX PSC 11). Whoever moves `refreshAt` forward first does the work, since a
 * refresh token may be good for one use. If the provider gives no verdict, the session lives on and
 * that later `refreshAt` is the next try.
 */
export async function refreshSession(
  { store, sealer, clock, log }: SessionServices,
  provider: SessionProvider,
  { id, subject, refreshAt, endsAt }: SessionRow,
  payload: SessionPayload,
): Promise<void> {
  // Discovery, the token endpoint and the key set can each take the whole time-out.
  const mine = { id, refreshAt: new Date(clock() + (3 * provider.settings.timeoutSeconds + 5) * SECOND) };
  const { count } = await store.write((tx) =>
    tx.session.updateMany({ where: { id, refreshAt }, data: { refreshAt: mine.refreshAt } }),
  );
  if (count === 0) return;

  let tokens;
  try {
    tokens = await provider.refresh(payload.tokens, subject);
  } catch (err) {
    log.warn({ err, provider: provider.settings.name }, 'a refresh got no answer; it will be tried again');
    return;
  }
  // `mine` no longer matches if a new login has brought its own tokens meanwhile.
  if (!tokens) {
    await store.write((tx) => endSessions(tx, mine, 'refresh-refused', { time: new Date(clock()) }));
    return;
  }
  const data = {
    payload: await sealer.seal({ ...payload, tokens }),
    refreshAt: tokens.refresh ? new Date(tokens.refresh.at) : null,
    // CI-SIS 3.1.1.4: with nothing left to renew the ID token, its expiry is the end.
    endsAt: earliest(endsAt?.getTime(), tokens.refresh ? undefined : tokens.expiresAt),
  };
  await store.write((tx) => tx.session.updateMany({ where: mine, data }));
}
