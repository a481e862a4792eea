// OpenID Connect Back-Channel Logout 1.0.
import type { FastifyInstance } from 'fastify';
import { decodeJwt, type JWTPayload } from 'jose';
import { Fault } from '../../platform/errors.js';
import type { Occasion } from '../../domain/events/events.js';
import { occasionOf } from '../http/listener.js';
import { endSessions } from '../../domain/sessions/end.js';
import { isRecord } from '../../platform/text/clean.js';
import { spendJti } from '../../domain/logins/flow.js';
import type { Provider } from '../../partners/providers/provider.js';
import { MAX_TOKEN_AGE_SECONDS } from '../../partners/providers/verifier.js';
import type { LoginServices } from './services.js';
import { textClaim } from '../../domain/logins/user.js';

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';

const invalid = (text: string): Fault => new Fault('token-invalid', text);

/** The token's unverified claims only choose whose keys will verify it. */
function addressees({ providers }: LoginServices, token: string): Provider[] {
  let claims: JWTPayload;
  try {
    claims = decodeJwt(token);
  } catch {
    throw invalid('logout_token is missing, or is not a JWT.');
  }
  const matches = [...providers.values()].filter(
    ({ settings }) => settings.issuer === claims.iss && [claims.aud].flat().includes(settings.clientId),
  );
  if (matches.length === 0) throw invalid('The logout token is not from a configured issuer to its client.');
  return matches;
}

/** Section 2.6, then 2.7. `exp` is checked when present: older Keycloak releases leave it out. */
async function logOut(
  { store }: LoginServices,
  provider: Provider,
  token: string,
  at: Occasion,
): Promise<void> {
  const claims = await provider.verify('logout token', token, { maxTokenAge: MAX_TOKEN_AGE_SECONDS });
  if (!isRecord(claims.events) || !isRecord(claims.events[LOGOUT_EVENT]))
    throw invalid('It has no logout event.');
  if ('nonce' in claims) throw invalid('A logout token has no nonce.');
  const [subject, sid] = [textClaim(claims.sub), textClaim(claims.sid)];
  if (subject === null && sid === null) throw invalid('It has neither sub nor sid.');

  const where = {
    provider: provider.settings.name,
    ...(subject !== null && { subject }),
    // A session whose ID token had no sid can be told only by its subject.
    ...(sid !== null && { OR: [{ providerSid: sid }, ...(subject === null ? [] : [{ providerSid: null }])] }),
  };
  await store.write(async (tx) => {
    await spendJti(tx, provider, claims.jti, at);
    await endSessions(tx, where, 'backchannel-logout', at);
    await tx.loginAttempt.deleteMany({ where });
  });
}

export function backchannelLogoutRoute(routes: FastifyInstance, services: LoginServices): void {
  // Counted apart from logins, as /logout is.
  routes.post('/backchannel-logout', { config: { rateLimit: {} } }, async (request, reply) => {
    const given = isRecord(request.body) ? request.body.logout_token : undefined;
    const token = typeof given === 'string' ? given : '';
    try {
      for (const provider of addressees(services, token)) {
        await logOut(services, provider, token, occasionOf(request, services.clock));
      }
      return await reply.send();
    } catch (error) {
      if (!(error instanceof Fault) || error.status >= 500) throw error;
      request.faultCode = error.code;
      // The caller is unknown, and the cause of an outage names hosts.
      const description = error.code === 'token-invalid' ? error.message : 'The token cannot be checked now.';
      return reply.code(400).send({ error: 'invalid_request', error_description: description });
    }
  });
}
