import { SECOND } from '../../platform/clock.js';
import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import type { Destination } from '../sessions/tickets.js';
import { hashToken, randomToken, spendToken } from '../sessions/tokens.js';
import { admit, type Arrival, displaceOthers, policyOf } from './admit.js';
import { type Outcome, saveAttempt } from './attempts.js';
import { invalidToken, textClaim } from './claims.js';
import type { Next } from './handoff.js';
import {
  type Challenge,
  CLOCK_TOLERANCE_SECONDS,
  type Grant,
  MAX_TOKEN_AGE_SECONDS,
  type Provider,
} from './provider.js';
import type { LoginServices } from './services.js';
import { dueTerms } from './standing.js';
import { askForTerms } from './terms.js';
import { allClaims, identify } from './user.js';

/** OpenID Connect Core, 3.1.2.6: how a provider says that it would have to show a page. */
const NEEDS_PAGE = /^(login|interaction|consent|account_selection)_required$/;

const isSilent = ({ client }: Destination): boolean => client?.onward.prompt === 'none';

/** A login about to begin. */
export interface Departure {
  provider: Provider;
  destination: Destination;
  browserHash: string;
  /** Whom it counts against, when there are too many. */
  network: string;
  restarted?: boolean;
}

/** Gives the provider's URL. Even a browser with a live session goes there: someone else may be at the desk. */
export async function beginLogin(
  { store, sealer }: LoginServices,
  { provider, destination, browserHash, network, restarted }: Departure,
  at: Occasion,
): Promise<string> {
  const challenge = { state: randomToken(), nonce: randomToken(), codeVerifier: randomToken() };
  const url = await provider.authorizationUrl({ ...challenge, onward: destination.client?.onward });
  const progress = { stage: 'provider', challenge, destination, restarted } as const;
  const owner = { provider: provider.settings.name, browserHash, network: hashToken(network) };
  await store.write((tx) => saveAttempt(tx, sealer, challenge.state, progress, owner, at.time));
  return url;
}

/** Accepts a token's `jti` once. It is remembered for as long as the token's `iat` could pass. */
export async function spendJti(
  tx: Db,
  { settings }: Provider,
  claim: unknown,
  { time }: Occasion,
): Promise<void> {
  const jti = textClaim(claim);
  if (jti === null) throw invalidToken('The token has no jti.');
  const until = new Date(time.getTime() + (MAX_TOKEN_AGE_SECONDS + 2 * CLOCK_TOLERANCE_SECONDS) * SECOND);
  if (!(await spendToken(tx, `${settings.issuer} ${settings.name}`, jti, until))) {
    throw invalidToken("The token's jti was already used.");
  }
}

/** Notes how the callback was answered, in the transaction that decides it. */
export type Settle = (tx: Db, outcome: Outcome) => Promise<void>;

async function receive(
  services: LoginServices,
  grant: Grant,
  visit: Omit<Arrival, 'user'>,
  settle: Settle,
): Promise<Next> {
  const { attempt } = visit;
  const { provider } = attempt;
  const { settings } = provider;
  const policy = policyOf(provider);
  const userinfo = await provider.userinfo(grant);
  const user = identify(settings, policy, grant, userinfo);
  if (attempt.destination.client) user.claims = allClaims(grant, userinfo);
  // A slow provider must not eat into the ticket's minute.
  const at = { ...visit.at, time: new Date(services.clock()) };
  const arrival = { ...visit, user, at };

  // One transaction: a withdrawal either comes first and refuses the login, or comes after and ends its session.
  return services.store.write(async (tx) => {
    if (settings.singleUseJti) await spendJti(tx, provider, grant.claims.jti, at);
    const account = await policy.reconcile(tx, settings, user);
    await displaceOthers(tx, arrival, grant.claims.sub);
    if (account && dueTerms(services.app, account)) {
      if (isSilent(attempt.destination)) {
        const about = { person: user.person, accountId: account.id };
        throw new Fault('terms-required', 'Terms are due, and the client allows no page.', about);
      }
      const next = await askForTerms(tx, services, arrival, account.id);
      await settle(tx, next);
      return next;
    }
    const { receipt, ...next } = await admit(tx, services, arrival, account);
    await settle(tx, { receipt });
    return next;
  });
}

/** From the provider's code to the terms page or the app. */
export async function finishLogin(
  services: LoginServices,
  visit: Omit<Arrival, 'user'>,
  callbackQuery: string,
  challenge: Challenge,
  settle: Settle,
): Promise<Next> {
  if (
    isSilent(visit.attempt.destination) &&
    NEEDS_PAGE.test(new URLSearchParams(callbackQuery).get('error') ?? '')
  ) {
    throw new Fault('login-required', 'The provider cannot log the user in without a page.');
  }
  const grant = await visit.attempt.provider.exchange(callbackQuery, challenge);
  try {
    return await receive(services, grant, visit, settle);
  } catch (refusal) {
    // Refused or not, this is who sits at the workstation now.
    await services.store.write((tx) => displaceOthers(tx, visit, grant.claims.sub));
    throw refusal;
  }
}
