import { SECOND } from '../../platform/clock.js';
import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import type { Occasion } from '../events/events.js';
import type { Destination } from '../sessions/tickets.js';
import { randomToken, spendToken } from '../sessions/tokens.js';
import { admit, type Arrival, displaceOthers, type Next, policyOf } from './admit.js';
import { type Attempt, saveAttempt, spendAttempt } from './attempts.js';
import type { Browser } from './browser.js';
import { linkTo } from './links.js';
import {
  type Challenge,
  CLOCK_TOLERANCE_SECONDS,
  type Grant,
  MAX_TOKEN_AGE_SECONDS,
  type Provider,
} from './provider.js';
import type { LoginServices } from './services.js';
import { identify, textClaim } from './user.js';

/** Gives the provider's URL. Even a browser with a live session goes there: someone else may be at the desk. */
export async function beginLogin(
  { store, sealer }: LoginServices,
  provider: Provider,
  destination: Destination,
  browserHash: string,
  at: Occasion,
): Promise<string> {
  const challenge = { state: randomToken(), nonce: randomToken(), codeVerifier: randomToken() };
  const url = await provider.authorizationUrl(challenge);
  const progress = { stage: 'provider', challenge, destination } as const;
  const owner = { provider: provider.settings.name, browserHash };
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
  if (jti === null) throw new Fault('token-invalid', 'The token has no jti.');
  const until = new Date(time.getTime() + (MAX_TOKEN_AGE_SECONDS + 2 * CLOCK_TOLERANCE_SECONDS) * SECOND);
  if (!(await spendToken(tx, `${settings.issuer} ${settings.name}`, jti, until))) {
    throw new Fault('token-invalid', "The token's jti was already used.");
  }
}

async function askForTerms(
  tx: Db,
  services: LoginServices,
  { attempt, user, at }: Arrival,
  accountId: string,
): Promise<Next> {
  const login = randomToken();
  const { destination, browserHash, provider } = attempt;
  const owner = {
    provider: provider.settings.name,
    browserHash,
    accountId,
    subject: user.sub,
    providerSid: user.sid,
  };
  await saveAttempt(tx, services.sealer, login, { stage: 'terms', user, destination }, owner, at.time);
  return { location: linkTo(services, '/terms', { login }) };
}

async function receive(services: LoginServices, grant: Grant, visit: Omit<Arrival, 'user'>): Promise<Next> {
  const { attempt, browser } = visit;
  const { provider } = attempt;
  const { settings } = provider;
  const policy = policyOf(provider);
  const user = identify(settings, policy, grant, await provider.userinfo(grant));
  // A slow provider must not eat into the ticket's minute.
  const at = { ...visit.at, time: new Date(services.clock()) };
  const arrival = { ...visit, user, at };

  // One transaction: a withdrawal either comes first and refuses the login, or comes after and ends its session.
  return services.store.write(async (tx) => {
    if (settings.singleUseJti) await spendJti(tx, provider, grant.claims.jti, at);
    const account = await policy.reconcile(tx, settings, user);
    await displaceOthers(tx, browser, settings.name, grant.claims.sub, at);
    const { terms } = services.app;
    return account && terms && account.termsVersion !== terms.version
      ? askForTerms(tx, services, arrival, account.id)
      : admit(tx, services, arrival, account);
  });
}

/** From the provider's callback to the terms page or the app. */
export async function finishLogin(
  services: LoginServices,
  attempt: Attempt & { challenge: Challenge; destination: Destination },
  callbackQuery: string,
  browser: Browser,
  at: Occasion,
): Promise<Next> {
  const { store } = services;
  await store.write((tx) => spendAttempt(tx, attempt));
  const grant = await attempt.provider.exchange(callbackQuery, attempt.challenge);
  try {
    return await receive(services, grant, { attempt, browser, at });
  } catch (refusal) {
    // Refused or not, this is who sits at the workstation now.
    await store.write((tx) =>
      displaceOthers(tx, browser, attempt.provider.settings.name, grant.claims.sub, at),
    );
    throw refusal;
  }
}
