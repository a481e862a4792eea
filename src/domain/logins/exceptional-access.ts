// Break-the-glass, which CI-SIS has the target system trace (2.2.1, and table 2 of 3.1.1.3.2).
import type { Identity } from '../../client/types.js';
import type { Db } from '../../platform/store/dialect.js';
import { type Occasion, recordEvents } from '../events/events.js';

const MAX_LENGTH = 1000;

export interface ExceptionalAccess {
  reason: string | null;
  /** Asked for from a medical regulation centre. */
  regulation: boolean;
  /** The request that declared it in its `Category` header. */
  request?: string;
}

/** What these claims declare, if anything. On an ordinary login, Pro Santé Connect sends "" and "FAUX". */
export function exceptionalAccessOf(claims: Record<string, unknown>): ExceptionalAccess | undefined {
  const given = claims.Mode_Acces_Raison ?? '';
  const reason = (typeof given === 'string' ? given : JSON.stringify(given)).trim().slice(0, MAX_LENGTH);
  const flag = claims.Acces_Regulation_Medicale;
  const regulation = flag === true || (typeof flag === 'string' && /^(true|vrai)$/i.test(flag));
  return reason || regulation ? { reason: reason || null, regulation } : undefined;
}

export function recordExceptionalAccess(
  tx: Db,
  at: Occasion,
  who: Pick<Identity, 'accountId' | 'provider' | 'subject'> & { sessionId?: string },
  access: ExceptionalAccess,
): Promise<void> {
  const { accountId, provider, subject: person } = who;
  const sessionId = who.sessionId || undefined;
  const request = access.request?.slice(0, MAX_LENGTH);
  const data = { provider, person, ...access, request, sessionId, address: at.address };
  return recordEvents(tx, at, { type: 'access.exceptional', accountId, sessionId, person, data });
}
