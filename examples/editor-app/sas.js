// All that joins this app to the SAS. There is no OpenID Connect here: the gateway speaks it.
import { verifyWebhook } from 'sas-gateway/client';
import { cookie, randomToken, redirect } from './http.js';

export function isSlotLink({ method, query }) {
  return method === 'GET' && query.getAll('origin').some((origin) => /^sas($|-)/.test(origin));
}

export function startLogin({ webUrl, sessions }, request, parameters) {
  sessions.endLocal(request);
  // One cookie for each login, so that several tabs can log in at once.
  const state = randomToken();
  return redirect(`${webUrl}/login?${new URLSearchParams({ ...parameters, state })}`, [
    cookie(request, `state-${state}`, '1', 'Path=/sas-login; Max-Age=3600'),
  ]);
}

export async function handOff({ gateway, users, sessions }, request) {
  const identity = await gateway.redeemTicket(request.query.get('ticket') ?? '').catch((error) => {
    if (error.status !== 400 && error.code !== 'ticket-invalid') throw error;
  });
  // Without this check, a link could log this browser in as someone else.
  if (!identity?.state || !request.cookies.has(`state-${identity.state}`)) {
    return redirect('/login?sas_error=login-expired');
  }
  const { accountId, sessionId, state, returnTo } = identity;
  // Pro Santé Connect vouches for any professional, with or without an account here.
  if (!accountId) {
    await gateway.endSession(sessionId);
    return redirect('/login?notice=no-account');
  }
  // The account's webhook may still be on its way.
  await users.save(await gateway.getAccount(accountId));
  return redirect(returnTo, [
    sessions.open(request, { accountId, sessionId }),
    // A browser that repeats the callback may bring a second ticket.
    cookie(request, `state-${state}`, '1', 'Path=/sas-login; Max-Age=60'),
  ]);
}

export async function receiveWebhook({ webhookSecret, users, sessions }, { body, headers }) {
  let message;
  try {
    message = verifyWebhook(webhookSecret, body, headers);
  } catch {
    return { status: 401 };
  }
  const { type, data } = message;
  if (type.startsWith('account.')) await users.save(data);
  if (type === 'session.ended') sessions.forget(({ sessionId }) => sessionId === data.sessionId);
  return { status: 204 };
}

/** The gateway ends its session, and Pro Santé Connect's if there is one. The app's ends with it. */
export function logOut({ webUrl, sessions }, request) {
  sessions.endLocal(request);
  return redirect(sessions.of(request) ? `${webUrl}/logout` : '/login');
}
