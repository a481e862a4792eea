import type { Provider } from '../../domain/logins/provider.js';
import type { Destination } from '../../domain/outbox/destination.js';
import type { ConsoleConfig } from '../../platform/config/console-schema.js';
import type { Watched } from '../../platform/pki/watched.js';
import type { Services } from '../../platform/services.js';

/** One line of `doctor`. */
export interface Finding {
  status: 'ok' | 'warning' | 'failure';
  /** The configuration key that it is about. */
  key: string;
  text: string;
}

/** `doctor`'s checks, on the running gateway. `offline` contacts no partner. */
export type Examine = (services: Services, offline: boolean) => Promise<Finding[]>;

export interface ConsoleServices extends Services {
  settings: ConsoleConfig;
  watched: Watched;
  /** The provider of `console.login`, with the console's own redirect URI. */
  provider?: Provider;
  destinations: Destination[];
  examine?: Examine;
}
