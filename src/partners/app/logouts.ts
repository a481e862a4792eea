// OpenID Connect Back-Channel Logout 1.0, as the provider.
import { randomUUID } from 'node:crypto';
import { LOGOUT_EVENT } from '../../domain/logins/backchannel-logout.js';
import { usesAccountIds } from '../../domain/oidc/claims.js';
import { logoutChannel, startFromNow } from '../../domain/oidc/logouts.js';
import type { OidcSigner } from '../../domain/oidc/signer.js';
import { answered, type Destination } from '../../domain/outbox/destination.js';
import { backlog } from '../../domain/outbox/outbox.js';
import { SECOND } from '../../platform/clock.js';
import type { ClientSettings } from '../../platform/config/oidc.js';
import { singleFlight } from '../../platform/job.js';
import { Outbound, retryAfter } from '../../platform/outbound/client.js';
import type { Services } from '../../platform/services.js';

const TIMEOUT_SECONDS = 10;
const LIFETIME_SECONDS = 120;

function registerGauges({ store, clock, metrics }: Services, ids: string[]): void {
  const read = singleFlight(() =>
    Promise.all(
      ids.map(async (client) => ({
        client,
        ...(await store.read((db) => backlog(db, logoutChannel(client)))),
      })),
    ),
  );
  metrics.gauge('oidc_logout_backlog', 'Logouts that a client has not acknowledged.', ['client'], async () =>
    (await read()).map(({ client, pending }) => [{ client }, pending]),
  );
  metrics.gauge('oidc_logout_backlog_age_seconds', 'The age of the oldest of them.', ['client'], async () =>
    (await read()).map(({ client, oldest }) => [
      { client },
      oldest ? (clock() - oldest.time.getTime()) / SECOND : 0,
    ]),
  );
}

/** For each client that has a `backchannelLogoutUri`. Anything but a 2xx is tried again, with a fresh token. */
export async function logouts(
  services: Services,
  clients: ClientSettings[],
  { issuer, signer }: { issuer: string; signer: OidcSigner },
): Promise<[Destination, Outbound][]> {
  const partners: [Destination, Outbound][] = [];
  const listening = clients.filter(({ backchannelLogoutUri }) => backchannelLogoutUri !== undefined);
  registerGauges(
    services,
    listening.map(({ clientId }) => clientId),
  );

  for (const client of listening) {
    const { clientId, backchannelLogoutUri: url = '', profile, key } = client;
    const channel = logoutChannel(clientId);
    await services.store.write((tx) => startFromNow(tx, channel));
    // A client with a profile is someone else's service. Any other is the editor's own app.
    const route = profile
      ? { proxy: services.config.outboundProxy }
      : ({ proxy: false, anyCipher: true } as const);
    const outbound = new Outbound(key, { timeoutSeconds: TIMEOUT_SECONDS, maxBytes: 0, ...route });

    const send: Destination['send'] = async ({ sessionId: sid, accountId }, signal) => {
      // The system's time: the receiver compares it with its own.
      const iat = Math.floor(Date.now() / SECOND);
      const claims = {
        ...{ iss: issuer, aud: clientId, iat, exp: iat + LIFETIME_SECONDS, jti: randomUUID(), sid },
        ...(accountId !== null && usesAccountIds(client) && { sub: accountId }),
        events: { [LOGOUT_EVENT]: {} },
      };
      const body = String(
        new URLSearchParams({ logout_token: await signer.sign(client, claims, 'logout+jwt') }),
      );
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      const answer = await outbound.request(url, { method: 'POST', headers, body, signal });
      if (answer.status < 300) return { state: 'delivered' };
      return { state: 'retry', cause: answered(answer.status), afterMs: retryAfter(answer) };
    };
    partners.push([{ ...channel, send }, outbound]);
  }
  return partners;
}
