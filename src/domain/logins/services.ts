import type { AppConfig, WebConfig } from '../../platform/config/schema.js';
import type { LiveSessions } from '../sessions/live-sessions.js';
import type { SessionServices } from '../sessions/session.js';
import type { ClientHandoff } from './handoff.js';
import type { Hosts } from './hosts.js';
import type { Provider } from './provider.js';

/** The `app` block beside a web listener, for which the loader requires these keys. */
export type EditorApp = AppConfig & Required<Pick<AppConfig, 'baseUrl' | 'loginUrl' | 'terms'>>;

export interface LoginServices extends SessionServices {
  web: WebConfig;
  app: EditorApp;
  hosts: Hosts;
  providers: ReadonlyMap<string, Provider>;
  sessions: LiveSessions;
  oidc?: { answerClient: ClientHandoff };
}
