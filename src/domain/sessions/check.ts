import type { Identity } from '../../client/types.js';
import { MINUTE } from '../../platform/clock.js';
import type { ProviderSettings } from '../../platform/config/providers.js';
import { Fault } from '../../platform/errors.js';
import type { SessionRow } from '../../platform/store/dialect.js';
import { findByLaterCookie } from './cookies.js';
import { refreshSession } from './refresh.js';
import { endOf, identityOf, type SessionPayload, type SessionServices } from './session.js';

export interface LiveSession {
  identity: Identity;
  /** The one host name on which the cookie that found it counts. Null for the gateway's own. */
  host: string | null;
  /** Time alone changes nothing before this. */
  recheckAt: number;
}

/** The configuration may have been tightened since the login, or the name given to another kind of provider. */
function stillAllowed({ idpConnect }: ProviderSettings, { role, method }: SessionRow): boolean {
  if (idpConnect === undefined) return role === null;
  return role !== null && (idpConnect === 'any' || method === 'psc');
}

/** Reads a session from the database and counts the request as activity. Undefined unless it is live. */
export async function checkSession(
  services: SessionServices,
  where: { id: string } | { cookieHash: string },
  mayRefresh = true,
): Promise<LiveSession | undefined> {
  const { store, sealer, clock, limits, providers } = services;
  const now = clock();
  const first = await store.read((db) => db.session.findUnique({ where }));
  const later =
    first || 'id' in where ? undefined : await store.read((db) => findByLaterCookie(db, where.cookieHash));
  const session = first ?? later?.session;
  if (!session || now >= endOf(session, limits)) return undefined;

  const provider = providers.get(session.provider);
  if (!provider || !stillAllowed(provider.settings, session)) return undefined;
  const payload = await sealer.open<SessionPayload>(session.payload);
  if (!payload) return undefined;

  if (mayRefresh && session.refreshAt && now >= session.refreshAt.getTime()) {
    await refreshSession(services, provider, session, payload);
    return checkSession(services, where, false);
  }

  const { id, accountId } = session;
  const account =
    accountId === null ? null : await store.read((db) => db.account.findUnique({ where: { id: accountId } }));
  if (
    accountId !== null &&
    !(account?.active && !account.suspended && account.environment === provider.settings.accounts)
  )
    return undefined;

  const { expiresAt = Infinity } = payload.tokens;
  if (now >= expiresAt)
    throw new Fault('provider-unavailable', 'The ID token has expired, and no refresh has renewed it yet.');

  // Activity is written at intervals, so a session can idle out up to one interval early, and never late.
  const interval = Math.min(MINUTE, (limits.idleMinutes * MINUTE) / 10);
  if (now >= session.lastSeenAt.getTime() + interval) {
    const lastSeenAt = (session.lastSeenAt = new Date(now));
    const { count } = await store.write((tx) =>
      tx.session.updateMany({ where: { id }, data: { lastSeenAt } }),
    );
    if (count === 0) return undefined;
  }
  return {
    identity: identityOf(session, account, payload),
    host: later?.host ?? null,
    recheckAt: Math.min(
      endOf(session, limits),
      expiresAt,
      session.lastSeenAt.getTime() + interval,
      session.refreshAt?.getTime() ?? Infinity,
    ),
  };
}
