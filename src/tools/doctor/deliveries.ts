// What the app, and each client of app.oidc, has yet to hear.
import { type Backlog, backlog, cursorOf } from '../../domain/outbox/outbox.js';
import { MINUTE } from '../../platform/clock.js';
import { type ClientSettings, clientsOf } from '../../platform/config/oidc.js';
import type { Config } from '../../platform/config/schema.js';
import type { Db } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import { failure, type Finding, ok, warning } from './finding.js';

/** A withdrawal that the app has not heard of for this long leaves someone in. */
const LATE_MINUTES = 15;

interface Words {
  key: string;
  what: string;
  none: string;
  command: string;
}

function judge(
  { pending, failing, oldest }: Backlog,
  { key, what, none, command }: Words,
  now: number,
): Finding {
  if (!oldest) return ok(key, none);
  const text = `${what} to deliver: ${pending}, of which ${failing} failing. The oldest is of ${oldest.time.toISOString()}.`;
  const late = now - oldest.time.getTime() > LATE_MINUTES * MINUTE;
  if (!late && failing === 0) return ok(key, text);
  return (late ? failure : warning)(key, `${text} See "sas-gateway ${command}".`);
}

export async function checkWebhooks(store: Store, config: Config, now: number): Promise<Finding[]> {
  if (!config.app?.webhook) return [];
  const none = 'The app has acknowledged every change.';
  const words = { key: 'app.webhook', what: 'Changes', none, command: 'webhooks list' };
  return [judge(await store.read(backlog), words, now)];
}

async function checkClient(db: Db, client: ClientSettings, now: number): Promise<Finding> {
  const { key, clientId, backchannelLogoutUri, profile } = client;
  if (backchannelLogoutUri === undefined) {
    const text = `${clientId} has no backchannelLogoutUri`;
    // Another's service follows its own specification, which may have no back channel.
    return profile
      ? ok(key, `${text}.`)
      : warning(key, `${text}: it learns of a withdrawal only if it asks userinfo on each request.`);
  }
  const channel = (await import('../../domain/oidc/logouts.js')).logoutChannel(clientId);
  const none = `${clientId} has acknowledged every logout.`;
  // Until a gateway has started with it, it is owed nothing.
  if ((await cursorOf(db, channel)) === undefined) return ok(key, none);
  const words = { key, what: 'Logouts', none, command: `webhooks list --client ${clientId}` };
  return judge(await backlog(db, channel), words, now);
}

export async function checkClients(store: Store, config: Config, now: number): Promise<Finding[]> {
  return Promise.all(clientsOf(config).map((client) => store.read((db) => checkClient(db, client, now))));
}
