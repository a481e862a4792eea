import type { SessionRow } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import type { SessionPayload } from '../sessions/session.js';
import { type Browser, sessionsOf } from './browser.js';
import type { LoginServices } from './services.js';

/** Where the browser goes once its session here has ended: to the provider too, if that one asks (EX PSC 20). */
async function afterLogout(
  { providers, sealer, app, log }: LoginServices,
  session: SessionRow | null,
): Promise<string> {
  const provider = session && providers.get(session.provider);
  const destination = provider?.settings.postLogoutUrl ?? app.loginUrl;
  const payload =
    provider?.settings.logoutAtProvider && session && (await sealer.open<SessionPayload>(session.payload));
  // A header takes only the encoded form. The provider gets the URL as it is written, and was registered.
  const direct = new URL(destination).href;
  if (!payload) return direct;
  try {
    return await provider.logoutUrl(payload.tokens.idToken, destination);
  } catch (err) {
    log.warn({ err, provider: session.provider }, "the provider's logout endpoint is unknown");
    return direct;
  }
}

/** Ends a browser's sessions and logins in progress, and gives the URL to send it to. */
export async function logOut(services: LoginServices, browser: Browser, at: Occasion): Promise<string> {
  const session = await services.store.write(async (tx) => {
    const where = sessionsOf(browser);
    const latest = await tx.session.findFirst({ where, orderBy: { lastSeenAt: 'desc' } });
    await endSessions(tx, where, 'logout', at);
    await tx.loginAttempt.deleteMany({ where: { browserHash: { in: browser.hashes } } });
    return latest;
  });
  return afterLogout(services, session);
}
