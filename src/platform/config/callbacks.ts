import type { ConfigFault } from './interpolate.js';
import { providersOf, redirectUriOf } from './providers.js';
import type { Config } from './schema.js';

/**
 * The providers that could pass a login on to another, and be sent its code (RFC 9700, 4.4). The SAS's environments
 * are not suspected: they have one operator, and one redirect URI.
 */
export function mixUpWarnings(config: Config): ConfigFault[] {
  const { web } = config;
  const sharing = providersOf(config).filter(({ ownCallback }) => !ownCallback);
  if (!web || sharing.length < 2) return [];
  return sharing
    .filter(({ idpConnect, requireIss }) => !idpConnect && !requireIss)
    .map((provider) => {
      const others = sharing.filter((other) => other !== provider).map(({ name }) => name);
      const own = redirectUriOf(web, { ...provider, ownCallback: true });
      return {
        key: provider.key,
        text:
          `It shares its redirect URI with ${others.join(', ')}, so it could obtain their codes and log in as their ` +
          `users (the mix-up attack). Register ${own} with it, and set ownCallback: true.`,
      };
    });
}
