// A code becomes a grant when it is traded, and an access token points to its grant. All three are stored with the
// tickets, hashed and sealed, under keys that no ticket can have. So they end with their session.
import type { Db } from '../../platform/store/dialect.js';
import type { SessionServices } from '../sessions/session.js';
import { saveTicket } from '../sessions/tickets.js';
import { hashToken, randomToken } from '../sessions/tokens.js';
import type { Release } from './claims.js';

export interface Authorization extends Release {
  clientId: string;
  redirectUri: string;
  scope: string;
  nonce?: string;
  codeChallenge?: string;
  /** When the provider says that the user authenticated, in seconds. */
  authTime?: number;
  /** The latest that its session can end. */
  until: number;
}

export interface Grant extends Authorization {
  id: string;
  sessionId: string;
  /** Whether its code was traded. */
  spent: boolean;
}

type Kind = 'code' | 'grant' | 'token';

const keyOf = (kind: Kind, id: string): string => `${kind} ${id}`;

export const grantIdOf = hashToken;

export async function issueCode(
  tx: Db,
  { sealer }: SessionServices,
  sessionId: string,
  authorization: Authorization,
  now: Date,
): Promise<{ code: string; ticketHash: string }> {
  const code = randomToken();
  const hash = keyOf('code', grantIdOf(code));
  await saveTicket(tx, sealer, { hash, sessionId }, authorization, now);
  return { code, ticketHash: hash };
}

async function open<T>(
  db: Db,
  { sealer, clock }: SessionServices,
  hashes: string[],
): Promise<(T & { hash: string; sessionId: string }) | undefined> {
  const row = await db.ticket.findFirst({
    where: { hash: { in: hashes }, expiresAt: { gt: new Date(clock()) } },
  });
  const value = row && (await sealer.open<T>(row.payload));
  return value ? { ...value, hash: row.hash, sessionId: row.sessionId } : undefined;
}

export async function findGrant(services: SessionServices, id: string): Promise<Grant | undefined> {
  const keys = [keyOf('code', id), keyOf('grant', id)];
  const found = await services.store.read((db) => open<Authorization>(db, services, keys));
  return found && { ...found, id, spent: found.hash === keyOf('grant', id) };
}

export async function revokeGrant(tx: Db, id: string): Promise<void> {
  await tx.ticket.deleteMany({ where: { hash: { in: [keyOf('code', id), keyOf('grant', id)] } } });
}

/** True for one caller alone, on any replica. A second one voids what the first got (RFC 6749, 4.1.2). */
export function spendCode(services: SessionServices, id: string): Promise<boolean> {
  return services.store.write(async (tx) => {
    const code = await open<Authorization>(tx, services, [keyOf('code', id)]);
    if (!code) {
      await revokeGrant(tx, id);
      return false;
    }
    const data = { hash: keyOf('grant', id), expiresAt: new Date(code.until) };
    await tx.ticket.update({ where: { hash: code.hash }, data, select: { hash: true } });
    return true;
  });
}

/** False if the grant has gone meanwhile. */
export function saveAccessToken(services: SessionServices, token: string, grantId: string): Promise<boolean> {
  return services.store.write(async (tx) => {
    const grant = await tx.ticket.findUnique({ where: { hash: keyOf('grant', grantId) } });
    if (!grant) return false;
    const payload = await services.sealer.seal({ grantId });
    await tx.ticket.create({ data: { ...grant, hash: keyOf('token', hashToken(token)), payload } });
    return true;
  });
}

export async function findByAccessToken(
  services: SessionServices,
  token: string,
): Promise<Grant | undefined> {
  const keys = [keyOf('token', hashToken(token))];
  const found = await services.store.read((db) => open<{ grantId: string }>(db, services, keys));
  return found && findGrant(services, found.grantId);
}
