import { Webhook } from 'standardwebhooks';
import { presentEvent } from '../../domain/events/events.js';
import { SECOND } from '../../platform/clock.js';
import type { WebhookConfig } from '../../platform/config/schema.js';
import { withDeadline } from '../../platform/deadline.js';
import { version } from '../../platform/package.js';
import type { EventRow } from '../../platform/store/dialect.js';

/** Posts one event as Standard Webhooks describes. Anything but a 2xx throws, a redirect included. */
export async function sendWebhook(config: WebhookConfig, event: EventRow, stop: AbortSignal): Promise<void> {
  const { type, time, data } = presentEvent(event);
  const body = JSON.stringify({ type, timestamp: time, data });
  // Receivers drop repeats by this id. The time keeps it unique when a restored database reuses event ids.
  const id = `evt_${event.id}_${event.time.getTime()}`;
  // The system's time: the receiver compares it with its own.
  const sentAt = new Date();

  const headers = {
    'content-type': 'application/json',
    'user-agent': `sas-gateway/${version}`,
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(sentAt.getTime() / SECOND)),
    'webhook-signature': new Webhook(config.secret).sign(id, sentAt, body),
  };
  const { ok, status } = await withDeadline(config.timeoutSeconds * SECOND, stop, (signal) =>
    fetch(config.url, { method: 'POST', headers, body, redirect: 'manual', signal }),
  );
  if (!ok) throw new Error(`the receiver answered ${status}`);
}
