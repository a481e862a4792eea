import type { Identity } from '../../client/types.js';
import { HOUR, MINUTE } from '../../platform/clock.js';
import type { ProviderSettings } from '../../platform/config/providers.js';
import type { WebConfig } from '../../platform/config/schema.js';
import type { Services } from '../../platform/services.js';
import type { AccountRow, Prisma, SessionRow } from '../../platform/store/dialect.js';
import type { Sealer } from '../../platform/store/sealer.js';

export interface ProviderTokens {
  idToken: string;
  /** When the ID token expires, for a provider whose sessions are held to that. */
  expiresAt?: number;
  /** Kept only for a provider that wants refreshing. */
  refresh?: { token: string; at: number };
}

/** A session's sealed part. */
export interface SessionPayload {
  tokens: ProviderTokens;
  /** For providers other than the SAS: their id for the user, and the claims to hand over. */
  profile?: { subject: string; claims: Record<string, unknown> };
}

/** What a session needs from the provider that it came from. */
export interface SessionProvider {
  settings: ProviderSettings;
  /** New tokens, or undefined on a refusal. It throws when the provider gives no verdict. */
  refresh(tokens: ProviderTokens, subject: string): Promise<ProviderTokens | undefined>;
}

export interface SessionServices extends Services {
  sealer: Sealer;
  limits: WebConfig['session'];
  providers: ReadonlyMap<string, SessionProvider>;
}

/** A session's `endsAt`, from the limits that apply to it. */
export function earliest(...times: (number | undefined)[]): Date | null {
  const given = times.filter((time) => time !== undefined);
  return given.length > 0 ? new Date(Math.min(...given)) : null;
}

/** When a session ends, if no request comes before then. The gateway does not see a client's requests. */
export function endOf(session: SessionRow, limits: WebConfig['session']): number {
  const { createdAt, lastSeenAt, clientId, endsAt } = session;
  return Math.min(
    createdAt.getTime() + limits.maxHours * HOUR,
    clientId === null ? lastSeenAt.getTime() + limits.idleMinutes * MINUTE : Infinity,
    endsAt?.getTime() ?? Infinity,
  );
}

/** `endOf` has passed, as a query. */
export function expiredAt(now: number, limits: WebConfig['session']): Prisma.SessionWhereInput {
  return {
    OR: [
      { createdAt: { lte: new Date(now - limits.maxHours * HOUR) } },
      { lastSeenAt: { lte: new Date(now - limits.idleMinutes * MINUTE) }, clientId: null },
      // `not: null` keeps the negation of this query true where there is no such end.
      { endsAt: { not: null, lte: new Date(now) } },
    ],
  };
}

export function identityOf(
  session: Pick<SessionRow, 'id' | 'role' | 'provider' | 'method'>,
  account: AccountRow | null,
  { profile }: SessionPayload,
): Identity {
  const claim = (name: string): string | null => {
    const [value] = [profile?.claims[name]].flat();
    return typeof value === 'string' ? value : null;
  };
  return {
    accountId: account?.id ?? null,
    environment: account?.environment ?? null,
    role: session.role as Identity['role'],
    provider: session.provider,
    method: session.method as Identity['method'],
    // Never a provider's claim: an app that matched its users on it would link accounts by email.
    email: account?.email ?? null,
    // Edulog uses LDAP's names.
    familyName: account?.familyName ?? claim('family_name') ?? claim('sn'),
    givenName: account?.givenName ?? claim('given_name') ?? claim('givenName'),
    nationalId: account?.nationalId ?? null,
    technicalId: account?.technicalId ?? null,
    sessionId: session.id,
    ...profile,
  };
}
