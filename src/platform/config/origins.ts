import { isSecureUrl } from './addresses.js';
import type { ConfigFault } from './interpolate.js';
import type { AppConfig, Config } from './schema.js';

type App = Pick<AppConfig, 'baseUrl' | 'origins'>;

const LABEL = '[a-z\\d_-]{1,63}';

/**
 * Gives the test of whether a URL is on one of the app's origins: `app.baseUrl`'s, or one of `app.origins`.
 * The URL is parsed as a browser would parse it. One that holds credentials is on none.
 */
export function appUrlMatcher({ baseUrl, origins = [] }: App = {}): (url: string | URL) => boolean {
  const patterns = [...(baseUrl === undefined ? [] : [baseUrl]), ...origins].map((entry) =>
    new URL(entry).origin.replace(/[^\w*:/-]/g, '\\$&').replaceAll('*', LABEL),
  );
  const pattern = new RegExp(`^(?:${patterns.join('|')})$`);
  return (url) => {
    const parsed = typeof url === 'string' ? URL.parse(url) : url;
    if (!parsed) return false;
    // Not `origin`: a blob: URL has the origin of the URL inside it.
    const { protocol, host, username, password } = parsed;
    return !username && !password && pattern.test(`${protocol}//${host}`);
  };
}

function complaintAbout(origin: string): string | undefined {
  if (!isSecureUrl(origin)) {
    return 'must be an https:// origin, such as https://*.rdv.example (http:// is allowed on loopback only).';
  }
  if (!/^https?:\/\/[^/?#\\]+\/?$/i.test(origin))
    return 'must be a scheme and a host, with no path or query.';
  const labels = new URL(origin).hostname.split('.');
  if (labels.some((label) => label.includes('*') && label !== '*')) {
    return 'has a * inside a label. A * stands for one whole label, as in https://*.rdv.example.';
  }
  if (labels.slice(labels.at(-1) === 'localhost' ? -1 : -2).includes('*') || labels.includes('')) {
    return 'must end with a domain of yours, as in https://*.rdv.example.';
  }
  return undefined;
}

export function* originFaults({ app, web }: Config): Iterable<ConfigFault> {
  const single = {
    'app.baseUrl': app?.baseUrl,
    'app.loginUrl': app?.loginUrl,
    'app.handoffUrl': app?.handoffUrl,
    'web.baseUrl': web?.baseUrl,
  };
  for (const [key, url] of Object.entries(single)) {
    if (url !== undefined && new URL(url).hostname.includes('*')) {
      yield { key, text: "has a * in its host. Give one host here, and your customers' in app.origins." };
    }
  }
  for (const [index, origin] of (app?.origins ?? []).entries()) {
    const text = complaintAbout(origin);
    if (text !== undefined) yield { key: `app.origins.${index}`, text };
  }
}
