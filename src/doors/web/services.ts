import { under } from '../../platform/config/addresses.js';
import { providersOf } from '../../platform/config/providers.js';
import type { AppConfig, WebConfig } from '../../platform/config/schema.js';
import type { Services } from '../http/listener.js';
import { LiveSessions } from '../../domain/sessions/live-sessions.js';
import type { SessionServices } from '../../domain/sessions/session.js';
import { ensureKey } from '../../domain/sessions/signing-keys.js';
import { createSealer } from '../../platform/store/sealer.js';
import { Provider } from '../../partners/providers/provider.js';

/** The `app` block beside a web listener, for which the loader requires these keys. */
export type EditorApp = AppConfig & Required<Pick<AppConfig, 'baseUrl' | 'loginUrl' | 'terms'>>;

export interface LoginServices extends Services, SessionServices {
  web: WebConfig;
  app: EditorApp;
  providers: ReadonlyMap<string, Provider>;
  sessions: LiveSessions;
}

/** It contacts no provider, so the gateway starts while they are down. */
export async function createLoginServices(services: Services, web: WebConfig): Promise<LoginServices> {
  const { config, store, clock, log } = services;
  const sealer = await createSealer(config);
  await ensureKey(store, sealer, clock());

  const redirectUri = new URL(under(web.baseUrl, '/callback')).href;
  const providers = new Map<string, Provider>();
  for (const settings of providersOf(config)) {
    providers.set(settings.name, new Provider(settings, redirectUri, services));
    if (settings.idTokenSignature !== 'tls') continue;
    log.warn(
      { provider: settings.name },
      "idTokenSignature is tls: ID token signatures are not verified, and the token endpoint's TLS alone is trusted",
    );
  }
  const shared = { ...services, sealer, providers, limits: web.session };
  return { ...shared, web, app: config.app as EditorApp, sessions: new LiveSessions(shared) };
}
