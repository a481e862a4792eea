import type { RedeemedTicket } from '../../client/types.js';
import { MINUTE } from '../../platform/clock.js';
import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import type { Sealer } from '../../platform/store/sealer.js';
import { checkSession } from './check.js';
import type { SessionServices } from './session.js';
import { hashToken, randomToken } from './tokens.js';

/** An authorization request to `app.oidc`, once it has been checked. */
export interface ClientRequest {
  parameters: Record<'client_id' | 'redirect_uri', string> & Partial<Record<string, string>>;
  /** What the provider is asked in turn. */
  onward: { prompt?: string; max_age?: string };
  /** With `prompt=none`: the `sub` that the client expects. */
  hinted?: string;
  sessionSeconds?: number;
}

/** Where a login goes in the end, and the app's own `state`. */
export interface Destination extends Pick<RedeemedTicket, 'returnTo' | 'state'> {
  /** For forward-auth on another host than the gateway's: what that host knows the browser by. */
  hostBrowser?: string;
  client?: ClientRequest;
}

export const originOf = ({ returnTo }: Destination): string => new URL(returnTo).origin;

/** Stores a ticket, a step or a code. It is good for a minute, and ends with its session. */
export async function saveTicket(
  tx: Db,
  sealer: Sealer,
  { hash, sessionId }: { hash: string; sessionId: string },
  value: object,
  now: Date,
): Promise<void> {
  const payload = await sealer.seal(value);
  await tx.ticket.create({ data: { hash, sessionId, payload, expiresAt: new Date(now.getTime() + MINUTE) } });
}

export async function issueTicket(
  tx: Db,
  sealer: Sealer,
  sessionId: string,
  { returnTo, state }: Destination,
  now: Date,
): Promise<string> {
  const ticket = randomToken();
  await saveTicket(tx, sealer, { hash: hashToken(ticket), sessionId }, { returnTo, state }, now);
  return ticket;
}

/** A ticket offered for another origin than its own is neither given nor spent. */
export async function redeemTicket(
  services: SessionServices,
  ticket: string,
  expectedOrigin?: string,
): Promise<RedeemedTicket> {
  const { store, sealer, clock, config } = services;
  const where = { hash: hashToken(ticket) };
  const row = await store.write(async (tx) => {
    const found = await tx.ticket.findUnique({ where });
    if (!found) return undefined;
    const destination = await sealer.open<Destination>(found.payload);
    if (destination && expectedOrigin !== undefined) requireOrigin(destination, expectedOrigin);
    await tx.ticket.delete({ where });
    return destination && { ...found, destination };
  });
  if (row && clock() < row.expiresAt.getTime()) {
    const session = await checkSession(services, { id: row.sessionId });
    const appOrigin = config.app?.origins?.length ? originOf(row.destination) : undefined;
    if (session) return { ...session.identity, ...row.destination, ...(appOrigin && { appOrigin }) };
  }
  throw new Fault('ticket-invalid', 'This ticket is unknown, used or expired, or its session has ended.');
}

function requireOrigin(destination: Destination, expected: string): void {
  if (URL.parse(expected)?.origin !== originOf(destination)) {
    throw new Fault('ticket-invalid', `This ticket was made for ${originOf(destination)}.`);
  }
}
