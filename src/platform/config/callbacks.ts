import type { ConfigFault } from './interpolate.js';
import { clientsOf } from './oidc.js';
import { providersOf, redirectUriOf } from './providers.js';
import type { Config } from './schema.js';

const clientOf = (config: Config, provider: string): string | undefined =>
  clientsOf(config).find(({ providers }) => providers.includes(provider))?.clientId;

/**
 * The providers that could pass a login on to another, and be sent its code (RFC 9700, 4.4). The SAS's environments
 * are not suspected: they have one operator, and one redirect URI.
 */
export function mixUpWarnings(config: Config): ConfigFault[] {
  const { web } = config;
  const sharing = providersOf(config).filter(
    ({ name, ownCallback, appLogin }) =>
      !ownCallback && (appLogin !== false || clientOf(config, name) !== undefined),
  );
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

/** The providers that may have been added for the console or for a client alone, and that /login takes too. */
export function appLoginWarnings(config: Config): ConfigFault[] {
  if (!config.web || config.app?.baseUrl === undefined) return [];
  return Object.entries(config.providers).flatMap(([name, { appLogin }]) => {
    const client = clientOf(config, name);
    const user =
      name === config.console?.login?.provider ? 'console.login' : client && `the client ${client}`;
    if (appLogin !== undefined || !user) return [];
    const text =
      `It serves ${user}, but /login?provider=${name} also offers its users a session in your app, with no role. ` +
      'Set appLogin: false to refuse that, or true if you want it.';
    return { key: `providers.${name}`, text };
  });
}

/** What start-up and `doctor` both warn of. */
export const loginWarnings = (config: Config): ConfigFault[] => [
  ...mixUpWarnings(config),
  ...appLoginWarnings(config),
];
