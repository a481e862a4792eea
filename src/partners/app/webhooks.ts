import { Webhook } from 'standardwebhooks';
import { presentEvent } from '../../domain/events/events.js';
import { answered, type Destination, WEBHOOKS } from '../../domain/outbox/destination.js';
import { SECOND } from '../../platform/clock.js';
import type { WebhookConfig } from '../../platform/config/schema.js';
import type { Metrics } from '../../platform/metrics.js';
import { Outbound, retryAfter } from '../../platform/outbound/client.js';

/** The headers of a JSON message to the app, as Standard Webhooks describes. Each secret adds a signature. */
export function signedHeaders(secrets: string[], id: string, body: string): Record<string, string> {
  // The system's time: the receiver compares it with its own.
  const sentAt = new Date();
  return {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(sentAt.getTime() / SECOND)),
    'webhook-signature': secrets.map((secret) => new Webhook(secret).sign(id, sentAt, body)).join(' '),
  };
}

/** Anything but a 2xx is tried again, a redirect included. */
export function webhooks(
  { url, secret, previousSecrets = [], appointments, timeoutSeconds }: WebhookConfig,
  { deliveries }: Metrics,
): [Destination, Outbound] {
  const client = new Outbound('app.webhook', { timeoutSeconds, maxBytes: 0, proxy: false, anyCipher: true });
  const destination: Destination = {
    ...WEBHOOKS,
    ...(appointments && { types: [...WEBHOOKS.types, 'appointment.rejected'] }),
    async send(event, signal) {
      const { type, time, data } = presentEvent(event);
      const body = JSON.stringify({ type, timestamp: time, data });
      // Receivers drop repeats by this id. The time keeps it unique when a restored database reuses event ids.
      const headers = signedHeaders(
        [secret, ...previousSecrets],
        `evt_${event.id}_${event.time.getTime()}`,
        body,
      );
      const answer = await client.request(url, { method: 'POST', headers, body, signal });
      if (answer.status < 300) return { state: 'delivered' };
      return { state: 'retry', cause: answered(answer.status), afterMs: retryAfter(answer) };
    },
    settle: (_tx, _event, { state }) => deliveries.inc({ outcome: state === 'delivered' ? state : 'failed' }),
  };
  return [destination, client];
}
