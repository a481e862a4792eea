import { under } from './addresses.js';
import type { ConfigFault } from './interpolate.js';
import { type Profile, profiles } from './oidc-profiles.js';
import type { ClaimSource, OidcClientConfig } from './oidc-schema.js';
import { providersOf } from './providers.js';
import type { Config, WebConfig } from './schema.js';

/** A client of `app.oidc`, laid over its profile. */
export interface ClientSettings extends Omit<OidcClientConfig, 'profile' | 'provider'> {
  key: string;
  providers: string[];
  profile?: Profile;
  claims: Record<string, ClaimSource>;
  requiredClaims: string[];
  idTokenAlg: NonNullable<OidcClientConfig['idTokenAlg']>;
}

/** What a client with no profile can be told of the identity. */
export const IDENTITY_CLAIMS = [
  ...['name', 'given_name', 'family_name', 'email', 'preferred_username', 'role', 'accountId', 'environment'],
  ...['provider', 'method', 'familyName', 'givenName', 'nationalId', 'technicalId', 'sessionId'],
  ...['subject', 'claims'],
];

/** What the gateway itself vouches for. A mapping could otherwise make a regulator of anyone. */
export const RESERVED_CLAIMS = [
  ...['iss', 'aud', 'exp', 'iat', 'nbf', 'jti', 'azp', 'nonce', 'sid', 'auth_time', 'at_hash', 'events'],
  ...['role', 'accountId', 'environment', 'provider', 'method', 'sessionId', 'nationalId', 'technicalId'],
  'constructor',
];

export const issuerOf = (web: WebConfig): string => new URL(under(web.baseUrl, '/oidc')).href;

export function clientsOf({ app }: Config): ClientSettings[] {
  return (app?.oidc?.clients ?? []).map(({ provider, ...client }, index) => {
    const profile = client.profile && profiles[client.profile];
    return {
      ...client,
      key: `app.oidc.clients.${index}`,
      providers: [provider].flat(),
      profile,
      claims: { ...profile?.claims, ...client.claims },
      requiredClaims: [...new Set([...(profile?.requiredClaims ?? []), ...(client.requiredClaims ?? [])])],
      idTokenAlg: client.idTokenAlg ?? profile?.signatures[0] ?? 'RS256',
    };
  });
}

function complaintAbout(name: string, source: ClaimSource): string | undefined {
  if (RESERVED_CLAIMS.includes(name)) return "is the gateway's own claim. Choose another name.";
  if (typeof source === 'string') return undefined;
  const isConstant = source.value !== undefined;
  if (isConstant ? (source.from ?? source.values) : !source.from)
    return 'must be { value }, or { from, values }.';
  return isConstant && name === 'sub' ? 'cannot be the same for every user.' : undefined;
}

function* clientFaults(client: ClientSettings, known: string[]): Iterable<[key: string, text: string]> {
  const { profile, idTokenAlg, claims, providers } = client;
  if (providers.some((name) => !known.includes(name))) {
    const choice = known.length > 0 ? `: ${known.join(', ')}` : '. There is none yet';
    yield ['provider', `must name a SAS environment that has a login, or one of providers${choice}.`];
  }
  if (profile && !profile.signatures.includes(idTokenAlg))
    yield ['idTokenAlg', `must be one of ${profile.signatures.join(', ')} for this profile.`];
  if (idTokenAlg === 'HS256' && client.clientSecret.length < 32)
    yield ['clientSecret', 'signs its tokens with HS256, so it must have 32 characters or more.'];
  for (const key of ['redirectUris', 'postLogoutRedirectUris', 'backchannelLogoutUri'] as const) {
    if ([client[key] ?? []].flat().some((uri) => uri.includes('#') || new URL(uri).host.includes('*')))
      yield [key, 'must be written in full, with no * in the host and no fragment.'];
  }
  for (const [name, source] of Object.entries(claims)) {
    const text = complaintAbout(name, source);
    if (text !== undefined) yield [`claims.${name}`, text];
  }
  const given = ['sub', ...Object.keys(claims), ...(profile ? [] : IDENTITY_CLAIMS)];
  const unknown = client.requiredClaims.find((name) => !given.includes(name));
  if (unknown)
    yield ['requiredClaims', `names ${unknown}, which the client is never given. Add it to claims.`];
  if (providers.length > 1 && claims.sub !== undefined && claims.sub !== 'nationalId')
    yield [
      'claims.sub',
      "needs a single provider: two providers' ids could be the same for different people.",
    ];
}

export function* oidcFaults(config: Config): Iterable<ConfigFault> {
  const clients = clientsOf(config);
  if (clients.length > 0 && !config.web) yield { key: 'web', text: 'is required with app.oidc.' };
  const known = providersOf(config).map(({ name }) => name);
  for (const client of clients) {
    if (clients.find(({ clientId }) => clientId === client.clientId) !== client)
      yield { key: `${client.key}.clientId`, text: 'is taken by another client.' };
    for (const [key, text] of clientFaults(client, known)) yield { key: `${client.key}.${key}`, text };
  }
}

/** The keys of `app` that logins do not need, when `app.oidc` is the only hand-off. */
export function sparedByOidc(config: Config): string[] {
  const { app } = config;
  if (!app?.oidc) return [];
  const hasAccounts = providersOf(config).some(({ accounts }) => accounts !== undefined);
  const isAlone = app.handoffUrl === undefined && !app.origins?.length;
  return [...(isAlone ? ['app.baseUrl', 'app.loginUrl'] : []), ...(hasAccounts ? [] : ['app.terms'])];
}
