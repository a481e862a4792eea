import type { SessionRow } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import type { SessionPayload } from '../sessions/session.js';
import { type Browser, sessionsOf } from './browser.js';
import type { LoginServices } from './services.js';

/** Where the browser goes once its session here has ended: to the provider too, if that one asks (EX PSC 20). */
export async function afterLogout(
  { providers, sealer, app, hosts, log }: LoginServices,
  session: SessionRow | undefined,
  origin: string,
): Promise<string> {
  const provider = session && providers.get(session.provider);
  const destination = provider?.settings.postLogoutUrl ?? app.loginUrl;
  const payload =
    provider?.settings.logoutAtProvider && session && (await sealer.open<SessionPayload>(session.payload));
  // A header takes only the encoded form. The provider gets the URL as it is written, and was registered.
  const direct = new URL(provider?.settings.postLogoutUrl ?? hosts.loginUrl(origin)).href;
  if (!payload) return direct;
  try {
    return await provider.logoutUrl(payload.tokens.idToken, destination);
  } catch (err) {
    log.warn({ err, provider: session.provider }, "the provider's logout endpoint is unknown");
    return direct;
  }
}

/** Ends a browser's sessions and logins in progress, on every host, and gives the session last used. */
export function logOut(
  { store }: LoginServices,
  browser: Browser,
  at: Occasion,
): Promise<SessionRow | undefined> {
  return store.write(async (tx) => {
    const where = await sessionsOf(tx, browser);
    const sessions = await tx.session.findMany({ where, orderBy: { lastSeenAt: 'desc' } });
    // On another host, the sessions tell what the gateway's own knows this browser by.
    const browserHash = { in: [...browser.hashes, ...sessions.map((session) => session.browserHash)] };
    await endSessions(tx, { OR: [where, { browserHash }] }, 'logout', at);
    await tx.loginAttempt.deleteMany({ where: { browserHash } });
    return sessions[0];
  });
}
