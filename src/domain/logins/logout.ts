import type { SessionRow } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import type { SessionPayload } from '../sessions/session.js';
import { type Browser, sessionsOf } from './browser.js';
import type { LoginServices } from './services.js';

/** The provider's own logout, if that one asks for it (EX PSC 20). It gets `returnTo` as it was registered. */
export async function providerLogoutUrl(
  { providers, sealer, log }: LoginServices,
  session: SessionRow | undefined,
  returnTo: string,
): Promise<string | undefined> {
  const provider = session && providers.get(session.provider);
  const payload =
    provider?.settings.logoutAtProvider && session && (await sealer.open<SessionPayload>(session.payload));
  if (!payload) return undefined;
  try {
    return await provider.logoutUrl(payload.tokens.idToken, returnTo);
  } catch (err) {
    log.warn({ err, provider: session.provider }, "the provider's logout endpoint is unknown");
    return undefined;
  }
}

/** Where the browser goes once its session here has ended. */
export async function afterLogout(
  services: LoginServices,
  session: SessionRow | undefined,
  origin: string,
): Promise<string> {
  const { providers, app, hosts } = services;
  const own = session && providers.get(session.provider)?.settings.postLogoutUrl;
  // A header takes only the encoded form.
  const direct = new URL(own ?? hosts.loginUrl(origin)).href;
  return (await providerLogoutUrl(services, session, own ?? app.loginUrl)) ?? direct;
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
