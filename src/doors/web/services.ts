import { hostsOf } from '../../domain/logins/hosts.js';
import type { EditorApp, LoginServices } from '../../domain/logins/services.js';
import { LiveSessions } from '../../domain/sessions/live-sessions.js';
import { ensureKey } from '../../domain/sessions/signing-keys.js';
import { OidcClient } from '../../partners/providers/provider.js';
import { mixUpWarnings } from '../../platform/config/callbacks.js';
import { providersOf } from '../../platform/config/providers.js';
import type { WebConfig } from '../../platform/config/schema.js';
import type { Services } from '../../platform/services.js';
import { createSealer } from '../../platform/store/sealer.js';

export type WebServices = Omit<LoginServices, 'providers'> & { providers: ReadonlyMap<string, OidcClient> };

/** It contacts no provider, so the gateway starts while they are down. */
export async function createLoginServices(services: Services, web: WebConfig): Promise<WebServices> {
  const { config, store, clock, log } = services;
  const sealer = await createSealer(config);
  await ensureKey(store, sealer, clock());

  for (const { key, text } of mixUpWarnings(config)) log.warn({ key }, text);
  const providers = new Map<string, OidcClient>();
  for (const settings of providersOf(config)) {
    providers.set(settings.name, new OidcClient(settings, settings.redirectUri, services));
    if (settings.idTokenSignature !== 'tls') continue;
    log.warn(
      { provider: settings.name },
      "idTokenSignature is tls: ID token signatures are not verified, and the token endpoint's TLS alone is trusted",
    );
  }
  const shared = { ...services, sealer, providers, limits: web.session };
  const app = config.app as EditorApp;
  return { ...shared, web, app, hosts: hostsOf(app, web), sessions: new LiveSessions(shared) };
}
