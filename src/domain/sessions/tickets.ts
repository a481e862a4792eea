import type { RedeemedTicket } from '../../client/types.js';
import { MINUTE } from '../../platform/clock.js';
import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import type { Sealer } from '../../platform/store/sealer.js';
import { checkSession } from './check.js';
import type { SessionServices } from './session.js';
import { hashToken, randomToken } from './tokens.js';

/** Where a login goes in the end, and the app's own `state`. */
export type Destination = Pick<RedeemedTicket, 'returnTo' | 'state'>;

export async function issueTicket(
  tx: Db,
  sealer: Sealer,
  sessionId: string,
  { returnTo, state }: Destination,
  now: Date,
): Promise<string> {
  const ticket = randomToken();
  const payload = await sealer.seal({ returnTo, state });
  await tx.ticket.create({
    data: { hash: hashToken(ticket), sessionId, payload, expiresAt: new Date(now.getTime() + MINUTE) },
  });
  return ticket;
}

export async function redeemTicket(services: SessionServices, ticket: string): Promise<RedeemedTicket> {
  const { store, sealer, clock } = services;
  const where = { hash: hashToken(ticket) };
  const row = await store.write(async (tx) => {
    const found = await tx.ticket.findUnique({ where });
    if (found) await tx.ticket.delete({ where });
    return found;
  });
  if (row && clock() < row.expiresAt.getTime()) {
    const session = await checkSession(services, { id: row.sessionId });
    const destination = await sealer.open<Destination>(row.payload);
    if (session && destination) return { ...session.identity, ...destination };
  }
  throw new Fault('ticket-invalid', 'This ticket is unknown, used or expired, or its session has ended.');
}
