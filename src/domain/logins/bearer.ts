// A provider's access token, in place of a session (CI-SIS 2.2.2, RFC 9068).
import { isDeepStrictEqual } from 'node:util';
import { decodeJwt, decodeProtectedHeader, type JWTPayload } from 'jose';
import type { Identity } from '../../client/types.js';
import { MINUTE, SECOND } from '../../platform/clock.js';
import { Fault } from '../../platform/errors.js';
import type { AccountRow } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import { identityOf } from '../sessions/session.js';
import { spendToken } from '../sessions/tokens.js';
import { invalidToken, textClaim, unverifiedClaims } from './claims.js';
import { directPolicy } from './direct-policy.js';
import { recordExceptionalAccess } from './exceptional-access.js';
import type { Provider } from './provider.js';
import type { LoginServices } from './services.js';
import { dueTerms, requireUsable } from './standing.js';
import { identify, type User } from './user.js';

const MAX_REMEMBERED = 5000;

interface Verified {
  provider: Provider;
  user: User;
  /** When to verify it again: at its expiry, or sooner, since the provider may withdraw a key. */
  until: number;
  /** The last one given. The signer knows it by reference, and so signs less often. */
  identity?: Identity;
}

function issuerOf({ providers }: LoginServices, token: string): Provider {
  const claims = unverifiedClaims(token, 'The access token is not a signed JWT.');
  const issuers = [...providers.values()].filter(
    ({ settings }) => settings.bearer && settings.issuer === claims.iss,
  );
  const audiences = [claims.aud].flat();
  const provider =
    issuers.find(({ settings }) => audiences.includes(settings.bearer?.audience)) ?? issuers[0];
  if (!provider) throw invalidToken("The access token's iss is not that of a provider with bearer.");
  return provider;
}

/** Whether it says what it is: in its header (RFC 9068), or in a claim, as Keycloak's do. No ID token says so. */
function isAccessToken(token: string, claims: JWTPayload): boolean {
  const { typ = '' } = decodeProtectedHeader(token);
  return /^(application\/)?at\+jwt$/i.test(typ) || claims.typ === 'Bearer';
}

async function verify(services: LoginServices, token: string, at: Occasion): Promise<Verified> {
  const provider = issuerOf(services, token);
  const { settings } = provider;
  const { audience, scope } = settings.bearer ?? {};
  const claims = await provider.verify('access token', token, { audience, currentDate: at.time });
  const [sub, now, expiry] = [textClaim(claims.sub), at.time.getTime(), (claims.exp ?? 0) * SECOND];

  if (!isAccessToken(token, claims))
    throw invalidToken('It is not an access token: its typ is not at+jwt or Bearer.');
  if (now >= expiry) throw invalidToken('The access token has expired, or has no exp.');
  if ('cnf' in claims)
    throw invalidToken('The access token is bound to a key (cnf), which /auth cannot check.');
  if (sub === null || sub === claims.client_id) throw invalidToken('The access token names no user (sub).');
  const granted = typeof claims.scope === 'string' ? claims.scope.split(' ') : [];
  const lacking = scope?.split(' ').filter((name) => name && !granted.includes(name)) ?? [];
  if (lacking.length > 0) throw invalidToken(`The access token lacks the scope ${lacking.join(' ')}.`);

  const grant = { claims: { ...claims, sub }, accessToken: token, tokens: { idToken: '' } };
  const user = identify(settings, directPolicy, grant, undefined, 'access token');
  return { provider, user, until: Math.min(expiry, now + MINUTE) };
}

/** Read at every request. Where a login would go on unlinked, or stop at the terms, a token is refused. */
async function accountOf(
  { store, app }: LoginServices,
  { provider, user: { person } }: Verified,
): Promise<AccountRow | null> {
  const environment = provider.settings.accounts;
  if (environment === undefined) return null;
  const account = await store.read((db) =>
    db.account.findFirst({ where: { environment, nationalId: person } }),
  );
  if (!account) return null;
  requireUsable(account, person);
  if (dueTerms(app, account)) {
    const about = { person, accountId: account.id };
    throw new Fault('terms-required', 'The user has terms to accept, at a login in a browser.', about);
  }
  return account;
}

/** Gives a function that tells whose a token is, or throws why it is refused. */
export function bearerCheck(services: LoginServices): (token: string, at: Occasion) => Promise<Identity> {
  const { store } = services;
  const known = new Map<string, Verified>();

  /** Once for a token, among all replicas. Only the signed part counts: a signature has several spellings. */
  async function trace(token: string, { user }: Verified, identity: Identity, at: Occasion): Promise<void> {
    const { exceptional } = user;
    if (!exceptional) return;
    const until = new Date(Math.min((decodeJwt(token).exp ?? 0) * SECOND, at.time.getTime() + 60 * MINUTE));
    await store.write(async (tx) => {
      if (await spendToken(tx, 'exceptional access', token.slice(0, token.lastIndexOf('.')), until))
        await recordExceptionalAccess(tx, at, identity, exceptional);
    });
  }

  return async (token, at) => {
    // A database that takes no writes takes no withdrawal either.
    if (store.failing) await store.probe();
    const earlier = known.get(token);
    const verified =
      earlier && at.time.getTime() < earlier.until ? earlier : await verify(services, token, at);
    const { provider, user } = verified;
    const holder = { id: '', role: null, provider: provider.settings.name, method: user.method };
    const identity: Identity = {
      ...identityOf(holder, await accountOf(services, verified), user.payload),
      bearer: true,
    };
    if (verified !== earlier) {
      await trace(token, verified, identity, at);
      if (known.size >= MAX_REMEMBERED) known.clear();
      known.set(token, verified);
    }
    if (verified.identity && isDeepStrictEqual(verified.identity, identity)) return verified.identity;
    return (verified.identity = identity);
  };
}
