// What a client is told about a user.
import { createHash } from 'node:crypto';
import type { Identity } from '../../client/types.js';
import { type ClientSettings, RESERVED_CLAIMS } from '../../platform/config/oidc.js';
import type { ClaimSource } from '../../platform/config/oidc-schema.js';
import { isEmptyClaim, textClaim } from '../logins/claims.js';
import { inFormat, textOf } from './formats.js';

export type Claims = Record<string, unknown>;

const present = (claims: Claims): Claims =>
  Object.fromEntries(Object.entries(claims).filter(([, value]) => !isEmptyClaim(value)));

/** The identity under its own names, and under those that frameworks look for. OpenID Connect has no nulls. */
function identityClaims(identity: Identity): Claims {
  const { givenName, familyName, email } = identity;
  return present({
    ...identity,
    name: [givenName, familyName].filter(Boolean).join(' '),
    given_name: givenName,
    family_name: familyName,
    preferred_username: email,
  });
}

function read(source: ClaimSource, sources: Claims): unknown {
  const { value, from = '', values } = typeof source === 'string' ? { from: source } : source;
  const given = value ?? (Object.hasOwn(sources, from) ? sources[from] : undefined);
  if (!values) return given;
  const translations = new Map(Object.entries(values));
  const translate = (item: unknown): string | undefined => translations.get(String(item));
  return Array.isArray(given) ? given.flatMap((item) => translate(item) ?? []) : translate(given);
}

/** Whether the client knows a user who has an account by its id. */
export const usesAccountIds = ({ profile, claims }: ClientSettings): boolean =>
  !profile?.opaqueSubject && claims.sub === undefined;

function subjectOf(client: ClientSettings, identity: Identity, mapped: Claims): string | null {
  if (client.claims.sub !== undefined) return textClaim(textOf(mapped.sub));
  const { accountId, provider, subject } = identity;
  if (usesAccountIds(client)) return accountId ?? `${provider}:${subject}`;
  // The provider's subject first: an account may be linked later, and `sub` must not change.
  const user = subject === undefined ? [accountId] : [provider, subject];
  return createHash('sha256').update(JSON.stringify(user)).digest('hex');
}

export interface Release {
  sub: string;
  /** The claims of the client's profile and mapping. */
  mapped: Claims;
}

/** Gives the names of the required claims that cannot be had, if there are any. */
export function release(client: ClientSettings, identity: Identity, given: Claims): Release | string[] {
  const own = identityClaims(identity);
  // A mapping that serves several providers must not let one of them pass its `role` off as the gateway's.
  const isShared = client.providers.length > 1;
  const provided = Object.fromEntries(
    Object.entries(given).filter(([name]) => !isShared || !RESERVED_CLAIMS.includes(name)),
  );
  for (const name of client.profile?.providerOnly ?? []) delete own[name];
  // For another provider than the SAS, its own word comes first.
  const sources = identity.role === null ? { ...own, ...present(provided) } : { ...provided, ...own };
  const entries = Object.entries(client.claims).map(
    ([name, source]) => [name, read(source, sources)] as const,
  );
  const mapped = present(Object.fromEntries(entries));
  for (const [name, format] of Object.entries(client.profile?.formats ?? {})) {
    mapped[name] = inFormat(format, mapped[name], mapped);
  }
  const sub = subjectOf(client, identity, mapped);
  const all = { ...(!client.profile && own), ...mapped, sub: sub ?? undefined } as Claims;
  const missing = [...new Set(['sub', ...client.requiredClaims])].filter(
    (name) => !Object.hasOwn(all, name) || all[name] === undefined,
  );
  return sub === null || missing.length > 0 ? missing : { sub, mapped };
}

/** A client with a profile gets that profile's claims and its mapping, and nothing of the identity. */
export function claimsFor(
  { profile }: ClientSettings,
  identity: Identity,
  { sub, mapped }: Release,
  use: 'id_token' | 'userinfo',
): Claims & { sub: string } {
  if (!profile) return { ...identityClaims(identity), ...mapped, sub };
  const wanted = ([name]: [string, unknown]): boolean =>
    profile.idTokenClaims.includes(name) === (use === 'id_token');
  return { ...Object.fromEntries(Object.entries(mapped).filter(wanted)), sub };
}
