import type { Provider } from '../../domain/logins/provider.js';
import type { LoginServices } from '../../domain/logins/services.js';
import type { Destination } from '../../domain/sessions/tickets.js';
import { Fault } from '../../platform/errors.js';

const MAX_RETURN_TO = 4096;
const MAX_STATE = 512;

/** Whether a value of `origin` is the SAS's mark. An app may have an `origin` parameter of its own. */
function marksSas(origin: string, { config }: LoginServices): boolean {
  return /^sas($|-)/.test(origin) || Object.hasOwn(config.sas, origin);
}

export function sasOrigins(query: string, services: LoginServices): string[] {
  return new URLSearchParams(query).getAll('origin').filter((origin) => marksSas(origin, services));
}

/** The URL is parsed as a browser would parse it, and it is the parsed form that the browser is sent to. */
function parseReturnUrl(text: string, appUrl: string): URL {
  const refuse = (why: string): Fault => new Fault('return-url-refused', `return_to ${why}.`);
  if (/[\p{Cc}]/u.test(text) || !URL.canParse(text, appUrl)) throw refuse('is not a URL');
  const [url, app] = [new URL(text, appUrl), new URL(appUrl)];
  if (url.href.length > MAX_RETURN_TO) throw refuse(`is over ${MAX_RETURN_TO} characters`);
  // Not `origin`: a blob: URL has the origin of the URL inside it.
  if (url.protocol !== app.protocol || url.host !== app.host) {
    throw refuse(`is on ${url.protocol}//${url.host}, and app.baseUrl on ${app.origin}`);
  }
  if (url.username || url.password) throw refuse('holds credentials');
  return url;
}

function chooseProvider(names: string[], origins: string[], { providers }: LoginServices): Provider {
  const environments = [...providers.values()].filter(({ settings }) => settings.idpConnect);
  const [name, another] = new Set(names.length > 0 ? names : origins);
  if (name === undefined) throw new Fault('unknown-origin', 'The request has neither origin nor provider.');
  if (another !== undefined)
    throw new Fault('unknown-origin', 'The request names several origins or providers.');

  const provider =
    names.length > 0
      ? providers.get(name)
      : environments.find(
          ({ settings }) => settings.name === name || (name === 'sas' && environments.length === 1),
        );
  if (provider) return provider;
  throw new Fault('unknown-origin', `No one login is configured for ${JSON.stringify(name.slice(0, 64))}.`);
}

/** Reads the query of /login. */
export function readLoginRequest(
  query: URLSearchParams,
  services: LoginServices,
): { provider: Provider; destination: Destination } {
  const given = (name: string): string[] => query.getAll(name).filter((value) => value !== '');
  const [[returnTo = services.app.baseUrl, secondUrl], [state = null]] = [given('return_to'), given('state')];
  if (secondUrl !== undefined) throw new Fault('return-url-refused', 'return_to is given twice.');
  if (state && state.length > MAX_STATE)
    throw new Fault('return-url-refused', `state is over ${MAX_STATE} characters.`);

  const url = parseReturnUrl(returnTo, services.app.baseUrl);
  const origins = given('origin').length > 0 ? given('origin') : sasOrigins(url.search, services);
  const provider = chooseProvider(given('provider'), origins, services);

  // The mark would start another login. It is cut out as text, so that the rest keeps its spelling.
  const pairs = url.search.slice(1).split('&');
  const kept = pairs.filter((pair) => sasOrigins(pair, services).length === 0);
  if (kept.length < pairs.length) url.search = kept.length > 0 ? `?${kept.join('&')}` : '';
  return { provider, destination: { returnTo: url.href, state } };
}
