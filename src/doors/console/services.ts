import type { Provider } from '../../domain/logins/provider.js';
import type { Destination } from '../../domain/outbox/destination.js';
import type { ConsoleConfig } from '../../platform/config/console-schema.js';
import type { Watched } from '../../platform/pki/watched.js';
import type { Services } from '../../platform/services.js';
import type { Examine } from './examine.js';

export interface ConsoleServices extends Services {
  settings: ConsoleConfig;
  watched: Watched;
  /** The provider of `console.login`, with the console's own redirect URI. */
  provider?: Provider;
  destinations: Destination[];
  examine?: Examine;
}
