import { hostsOf } from '../../domain/logins/hosts.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { LiveSessions } from '../../domain/sessions/live-sessions.js';
import { ensureKey } from '../../domain/sessions/signing-keys.js';
import { OidcClient } from '../../partners/providers/provider.js';
import { under } from '../../platform/config/addresses.js';
import { loginWarnings } from '../../platform/config/callbacks.js';
import { providersOf } from '../../platform/config/providers.js';
import type { AppConfig, WebConfig } from '../../platform/config/schema.js';
import type { Services } from '../../platform/services.js';
import { createSealer } from '../../platform/store/sealer.js';
import type { OidcDoor } from '../oidc/door.js';

export type WebServices = Omit<LoginServices, 'providers'> & {
  providers: ReadonlyMap<string, OidcClient>;
  oidc?: OidcDoor;
};

/** It contacts no provider, so the gateway starts while they are down. */
export async function createLoginServices(services: Services, web: WebConfig): Promise<WebServices> {
  const { config, store, clock, log } = services;
  const sealer = await createSealer(config);
  await ensureKey(store, sealer, clock());

  for (const { key, text } of loginWarnings(config)) log.warn({ key }, text);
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
  // The loader lets these three out only where app.oidc makes them needless.
  const given = config.app as AppConfig;
  const { loginUrl = under(web.baseUrl, '/oidc/notice'), baseUrl = loginUrl, terms = false } = given;
  const app = { ...given, baseUrl, loginUrl, terms };
  const logins = { ...shared, web, app, hosts: hostsOf(app, web), sessions: new LiveSessions(shared) };
  return { ...logins, oidc: app.oidc && (await (await import('../oidc/door.js')).openOidcDoor(logins)) };
}
