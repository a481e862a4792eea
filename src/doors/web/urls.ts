import type { FastifyRequest } from 'fastify';
import type { Hosts } from '../../domain/logins/hosts.js';
import type { Provider } from '../../domain/logins/provider.js';
import type { LoginServices } from '../../domain/logins/services.js';
import type { Destination } from '../../domain/sessions/tickets.js';
import { Fault } from '../../platform/errors.js';
import { rawQuery } from '../http/query.js';

const MAX_RETURN_TO = 4096;
const MAX_STATE = 512;

export const queryOf = (request: FastifyRequest): URLSearchParams =>
  new URLSearchParams(rawQuery(request.url));

/** The origin of a URL, if it is one of the app's. */
export function appOriginOf(url: string | null | undefined, hosts: Hosts): string | undefined {
  return url && hosts.isApp(url) ? new URL(url).origin : undefined;
}

/** Whether a value of `origin` is the SAS's mark. An app may have an `origin` parameter of its own. */
function marksSas(origin: string, { config }: LoginServices): boolean {
  return /^sas($|-)/.test(origin) || Object.hasOwn(config.sas, origin);
}

export function sasOrigins(query: string, services: LoginServices): string[] {
  return new URLSearchParams(query).getAll('origin').filter((origin) => marksSas(origin, services));
}

/** The URL is parsed as a browser would parse it, and it is the parsed form that the browser is sent to. */
function parseReturnUrl(text: string, appUrl: string, hosts: Hosts): URL {
  const refuse = (why: string): Fault => new Fault('return-url-refused', `return_to ${why}.`);
  const url = URL.parse(text, appUrl);
  if (!url || /[\p{Cc}]/u.test(text)) throw refuse('is not a URL');
  if (url.href.length > MAX_RETURN_TO) throw refuse(`is over ${MAX_RETURN_TO} characters`);
  if (url.username || url.password) throw refuse('holds credentials');
  if (hosts.isApp(url)) return url;
  throw refuse(
    `is on ${url.protocol}//${url.host}, which is neither the origin of app.baseUrl, ${hosts.base}, nor in app.origins`,
  );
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
  if (provider?.settings.appLogin === false)
    throw new Fault('unknown-origin', `${provider.settings.key}.appLogin is false.`);
  if (provider) return provider;
  throw new Fault('unknown-origin', `No one login is configured for ${JSON.stringify(name.slice(0, 64))}.`);
}

/** Reads the query of /login, and notes its origin for a refusal. A path is on the host that was asked. */
export function readLoginRequest(
  request: FastifyRequest,
  services: LoginServices,
): { provider: Provider; destination: Destination } {
  const query = queryOf(request);
  const { baseUrl } = services.app;
  const away = request.awayAt?.origin;
  const appUrl = away === undefined ? baseUrl : away + new URL(baseUrl).pathname;
  const given = (name: string): string[] => query.getAll(name).filter((value) => value !== '');
  const [[returnTo = appUrl, secondUrl], [state = null]] = [given('return_to'), given('state')];
  request.appOrigin = appOriginOf(returnTo, services.hosts) ?? request.appOrigin;
  if (secondUrl !== undefined) throw new Fault('return-url-refused', 'return_to is given twice.');
  if (state && state.length > MAX_STATE)
    throw new Fault('return-url-refused', `state is over ${MAX_STATE} characters.`);

  const url = parseReturnUrl(returnTo, appUrl, services.hosts);
  const origins = given('origin').length > 0 ? given('origin') : sasOrigins(url.search, services);
  const provider = chooseProvider(given('provider'), origins, services);

  // The mark would start another login. It is cut out as text, so that the rest keeps its spelling.
  const pairs = url.search.slice(1).split('&');
  const kept = pairs.filter((pair) => sasOrigins(pair, services).length === 0);
  if (kept.length < pairs.length) url.search = kept.length > 0 ? `?${kept.join('&')}` : '';
  return { provider, destination: { returnTo: url.href, state } };
}
