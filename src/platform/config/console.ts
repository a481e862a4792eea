import { isLoopbackUrl, listenOrigin } from './addresses.js';
import type { ConsoleConfig } from './console-schema.js';
import type { ConfigFault } from './interpolate.js';
import type { Config } from './schema.js';

/** Where browsers reach the console, with no final slash. `port` is the one that the system chose for 0. */
export function consoleUrl({ baseUrl, listen }: ConsoleConfig, port?: number): string {
  return baseUrl === undefined ? listenOrigin(listen, port) : new URL(baseUrl).href.replace(/\/+$/, '');
}

function* addressFaults(settings: ConsoleConfig, { web, app }: Config): Iterable<ConfigFault> {
  const [key, url] = ['console.baseUrl', consoleUrl(settings)];
  if (settings.baseUrl === undefined) {
    if (settings.tls || !URL.parse(url) || !isLoopbackUrl(url)) {
      yield { key, text: 'is required with tls, or away from loopback: give its https:// URL.' };
    }
    return;
  }
  const others = [web?.baseUrl, app?.baseUrl, app?.loginUrl, app?.handoffUrl, ...(app?.origins ?? [])];
  if (others.some((other) => other && URL.parse(other)?.origin === new URL(url).origin)) {
    yield { key, text: "needs an origin of its own: a script in a regulator's page could act in it." };
  }
}

export function* consoleFaults(config: Config): Iterable<ConfigFault> {
  if (!config.console) return;
  yield* addressFaults(config.console, config);
  const { login } = config.console;
  if (!login) return;
  if (!Object.hasOwn(config.providers, login.provider)) {
    yield { key: 'console.login.provider', text: 'must be a name under providers. The SAS cannot be one.' };
  }
  if (login.subjects.length + login.readOnlySubjects.length === 0) {
    yield { key: 'console.login.subjects', text: 'must list someone, here or in readOnlySubjects.' };
  }
  if (login.subjects.some((subject) => login.readOnlySubjects.includes(subject))) {
    yield { key: 'console.login.readOnlySubjects', text: 'repeats one of subjects. List each once.' };
  }
}
