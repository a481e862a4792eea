import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import { recordEvents } from '../events/events.js';
import { endSessions } from '../sessions/end.js';
import { randomToken } from '../sessions/tokens.js';
import { admit, type Arrival, policyOf } from './admit.js';
import { type Attempt, type Progress, saveAttempt, spendAttempt } from './attempts.js';
import { sessionsOf } from './browser.js';
import type { Next } from './handoff.js';
import { linkTo } from './links.js';
import type { LoginServices } from './services.js';
import { dueTerms } from './standing.js';

/**
 * A second click on the button makes the browser drop the first answer, with its cookie or ticket.
 * The acceptance stands, so a fresh login goes straight through.
 */
export function loginAgain(
  services: LoginServices,
  { provider, destination }: Attempt & Pick<Progress, 'destination'>,
): Next {
  const { returnTo, state, client } = destination;
  if (client)
    return { location: linkTo(services, '/oidc/authorize', client.parameters as Record<string, string>) };
  return {
    location: linkTo(services, '/login', {
      provider: provider.settings.name,
      return_to: returnTo,
      ...(state && { state }),
    }),
  };
}

export async function askForTerms(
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

export function acceptTerms(services: LoginServices, arrival: Arrival): Promise<Next> {
  const { store, sealer, app } = services;
  const { attempt, user, at } = arrival;
  const { provider, destination } = attempt;
  return store.write(async (tx) => {
    const done = {
      stage: 'done',
      payload: await sealer.seal({ stage: 'done', destination } satisfies Progress),
    };
    const { count } = await tx.loginAttempt.updateMany({
      where: { id: attempt.id, stage: 'terms' },
      data: done,
    });
    if (count === 0) return loginAgain(services, attempt);

    // The account may have been withdrawn while the page was open.
    const account = await policyOf(provider).reconcile(tx, provider.settings, user);
    const terms = account && dueTerms(app, account);
    if (terms) {
      const { version, url } = terms;
      await tx.account.update({
        where: { id: account.id },
        data: { termsVersion: version, termsAcceptedAt: at.time },
      });
      await recordEvents(tx, at, {
        type: 'terms.accepted',
        accountId: account.id,
        person: user.person,
        data: { version, url, provider: provider.settings.name, address: at.address },
      });
    }
    return admit(tx, services, arrival, account);
  });
}

export async function declineTerms(
  { store }: LoginServices,
  { attempt, user, browser, at }: Arrival,
): Promise<never> {
  const accountId = await store.write(async (tx) => {
    const row = await tx.loginAttempt.findUnique({ where: { id: attempt.id }, select: { accountId: true } });
    await spendAttempt(tx, attempt);
    // A session from before this version of the terms.
    await endSessions(tx, await sessionsOf(tx, browser), 'terms-declined', at);
    return row?.accountId ?? undefined;
  });
  throw new Fault('terms-declined', 'The user declined the terms.', { person: user.person, accountId });
}
