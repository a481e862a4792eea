// An authorization is a login like any other, which ends with a code.
import type { ClientSettings } from '../../platform/config/oidc.js';
import { Fault } from '../../platform/errors.js';
import type { AccountRow, Db } from '../../platform/store/dialect.js';
import type { Arrival } from '../logins/admit.js';
import { reconfigured } from '../logins/attempts.js';
import { invalidToken } from '../logins/claims.js';
import type { ClientAnswer } from '../logins/handoff.js';
import { CLOCK_TOLERANCE_SECONDS, type Provider } from '../logins/provider.js';
import type { LoginServices } from '../logins/services.js';
import { endOf, identityOf } from '../sessions/session.js';
import type { ClientRequest, Destination } from '../sessions/tickets.js';
import { answerUrl } from './answers.js';
import { release } from './claims.js';
import { issueCode } from './grants.js';

type Parameters = ClientRequest['parameters'];

export function chooseProvider(
  { providers }: LoginServices,
  client: ClientSettings,
  origin: string | undefined,
): Provider {
  // INT_SSO's links may say only `sas`.
  const isDefault = origin === undefined || (origin === 'sas' && client.providers.length === 1);
  const name = isDefault ? client.providers[0] : client.providers.find((listed) => listed === origin);
  const provider = providers.get(name ?? '');
  if (provider) return provider;
  const given = JSON.stringify(origin?.slice(0, 64));
  throw new Fault('unknown-origin', `The client ${client.clientId} does not list ${given} in its provider.`);
}

/** The gateway keeps no login of its own to reuse, so what the client asks of the login is asked of the provider. */
export function destinationOf(
  { profile }: ClientSettings,
  parameters: Parameters,
  hinted?: string,
): Destination {
  const prompt = parameters.prompt?.split(' ').find((value) => value === 'none' || value === 'login');
  const maxAge = Math.min(Number(parameters.max_age ?? Infinity), profile?.sessionSeconds ?? Infinity);
  const onward = { ...(prompt && { prompt }), ...(Number.isFinite(maxAge) && { max_age: String(maxAge) }) };
  return {
    returnTo: new URL('/', parameters.redirect_uri).href,
    state: null,
    client: { parameters, onward, hinted, sessionSeconds: profile?.sessionSeconds },
  };
}

function meetsAcr({ profile }: ClientSettings, asked: string | undefined, given: unknown): boolean {
  const rank = (level: unknown): number => profile?.acrRanking?.findIndex((known) => known === level) ?? -1;
  const ranks = (asked?.split(' ') ?? []).map(rank).filter((level) => level >= 0);
  return ranks.length === 0 || rank(given) >= Math.min(...ranks);
}

/** It runs in the transaction that opens the session, so a refusal leaves none. */
export async function answerClient(
  tx: Db,
  services: LoginServices,
  clients: ReadonlyMap<string, ClientSettings>,
  { attempt, user, at }: Arrival,
  { request, sessionId, account }: { request: ClientRequest; sessionId: string; account: AccountRow | null },
): Promise<ClientAnswer> {
  const { parameters, onward, hinted } = request;
  const { name, nationalSubject } = attempt.provider.settings;
  const client = clients.get(parameters.client_id);
  if (!client?.providers.includes(name) || !client.redirectUris.includes(parameters.redirect_uri))
    throw reconfigured();
  const about = { person: user.person, accountId: account?.id };

  const session = await tx.session.findUniqueOrThrow({ where: { id: sessionId } });
  const identity = {
    ...identityOf(session, account, user.payload),
    ...(nationalSubject && { nationalId: user.person }),
  };
  const released = release(client, identity, user.claims ?? {});
  if (Array.isArray(released)) {
    const text = `For ${client.clientId}, these are absent or in the wrong format: ${released.join(', ')}.`;
    throw new Fault('claim-missing', text, about);
  }
  if (!meetsAcr(client, parameters.acr_values, released.mapped.acr))
    throw new Fault('claim-missing', `The login's acr is below what ${client.clientId} asked for.`, about);
  if (hinted !== undefined && hinted !== released.sub)
    throw new Fault('login-required', 'The user is not the one that id_token_hint names.', about);

  const authTime = typeof user.claims?.auth_time === 'number' ? user.claims.auth_time : undefined;
  // OpenID Connect Core, 3.1.2.1: a provider that has heeded max_age gives auth_time.
  if (onward.max_age !== undefined && authTime === undefined)
    throw invalidToken('The provider ignored max_age: its ID token has no auth_time.', about);
  // From the provider's own answer: time spent on the terms page does not count.
  const age = Number(user.claims?.iat) - Number(authTime);
  if (age > Number(onward.max_age) + CLOCK_TOLERANCE_SECONDS)
    throw invalidToken(`The provider ignored max_age: its login is ${age} seconds old.`, about);

  const { redirect_uri: redirectUri, scope = '', nonce, code_challenge: codeChallenge } = parameters;
  const until = endOf(session, services.limits);
  const { clientId } = client;
  const authorization = { ...released, clientId, redirectUri, scope, nonce, codeChallenge, authTime, until };
  const { code, ticketHash } = await issueCode(tx, services, sessionId, authorization, at.time);
  return { location: await answerUrl(services, parameters, { code }), ticketHash };
}
