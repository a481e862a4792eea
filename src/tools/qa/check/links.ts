// INT_SSO, as far as it goes without a regulator: a slot's link, fetched as ANS's kit fetches it.
import { presets } from '../../../platform/config/presets.js';
import { type SlotBundle, textsAt } from '../bundle/reading.js';
import { isWebLink } from '../bundle/slot-rules.js';
import type { Exchange } from '../exchange.js';
import type { Getter } from '../getter.js';
import { type Check, LeftOut, mismatch, type Problem } from './verdict.js';

const MAX_REDIRECTS = 10;
const KIT_ORIGIN = 'sas-preprod';
const ISSUERS = presets.sas.issuers;
const ORIGINS = [...new Set([KIT_ORIGIN, ...Object.keys(ISSUERS)])];

const issuerAt = ({ hostname }: URL): string | undefined =>
  Object.entries(ISSUERS).find(([, issuer]) => new URL(issuer).hostname === hostname)?.[0];

/** By its host or, for a stand-in, by the realm or the scope that only the SAS has. */
const isSasLogin = (url: URL): boolean =>
  issuerAt(url) !== undefined ||
  url.pathname.includes('/realms/sas/') ||
  /\binterop_editor\b/.test(url.searchParams.get('scope') ?? '');

interface Trip {
  /** The last one. */
  exchange?: Exchange;
  /** Where it stopped, without a request. */
  login?: URL;
  fault?: string;
}

/** No cookie is kept, as in the kit. */
async function follow(getter: Getter, link: string): Promise<Trip> {
  let [next, exchange]: [string, Exchange?] = [link];
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const base = exchange?.request.url;
    const url = URL.parse(next, base);
    if (!url || !isWebLink(url.href))
      return { exchange, fault: `It leads to ${next}, which is not a web address.` };
    if (isSasLogin(url)) return { exchange, login: url };
    exchange = await getter.get(url.href, '*/*');
    const { status = 0, headers } = exchange.answer ?? {};
    if (![301, 302, 303, 307, 308].includes(status) || !headers?.location) return { exchange };
    next = headers.location;
  }
  return {
    exchange,
    fault: `It is still redirected after ${MAX_REDIRECTS} requests. ANS's kit keeps no cookie.`,
  };
}

/** INT_SSO, 2.4.2. */
function requestFaults(login: URL, origin: string): string[] {
  const { searchParams: query } = login;
  const scopes = query.get('scope')?.split(' ') ?? [];
  const environment = issuerAt(login) ?? origin;
  return [
    ...['client_id', 'redirect_uri', 'state']
      .filter((name) => !query.get(name))
      .map((name) => `has no ${name}`),
    ...['openid', 'interop_editor']
      .filter((scope) => !scopes.includes(scope))
      .map((scope) => `lacks the scope ${scope}`),
    ...(query.get('response_type') === 'code' ? [] : ['has no response_type=code']),
    ...(environment === origin || !ORIGINS.includes(origin) ? [] : [`is that of ${environment}`]),
  ].map((fault) => `With origin=${origin}, the redirect to the SAS's login ${fault}.`);
}

async function withOrigin(getter: Getter, link: string, given?: string): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const origin of given ? [given] : ORIGINS) {
    // The kit does not look at whether the link has a query.
    const { exchange, login, fault } = await follow(getter, `${link}&origin=${encodeURIComponent(origin)}`);
    if (login) {
      const faults = requestFaults(login, origin).map((text) => ({ text, exchange }));
      const note = `It works with origin=${origin}, but not with ${KIT_ORIGIN}, which ANS's kit sends. In sas-gateway's configuration, that takes sas.${KIT_ORIGIN}.login.`;
      return given || origin === KIT_ORIGIN ? faults : [...faults, { text: note, warning: true }];
    }
    const hint = /^[^#]*\?[^#]*$/.test(link)
      ? ''
      : ' ANS\'s kit appends "&origin=" blindly: end the link with a query.';
    problems.push({
      text: `With origin=${origin}, it does not lead to the SAS's login.${fault ? ` ${fault}` : hint}`,
      exchange,
    });
    if (!exchange?.answer) break;
  }
  return problems.slice(0, 1);
}

const LOGIN_OR_REFUSAL =
  /type=["']?password|(?<!\p{L})(connexion|connecte[rz]|authentifi|identifiez|identification|log ?in\b|sign ?in\b|erreur|refusé|non autorisé)/iu;

async function withoutOrigin(getter: Getter, link: string): Promise<Problem[]> {
  const { exchange, login, fault } = await follow(getter, link);
  if (login)
    return [
      {
        text: "It leads to the SAS's login, even for a visitor who does not come from the SAS.",
        warning: true,
      },
    ];
  if (fault || !exchange) return [{ text: fault ?? 'It cannot be followed.', exchange }];
  const { answer } = exchange;
  if (!answer || answer.status >= 500 || !/text\/html/i.test(answer.headers['content-type'] ?? '')) {
    return [mismatch('a login page or a refusal, in HTML', exchange)];
  }
  if (answer.status >= 400 || LOGIN_OR_REFUSAL.test(answer.body)) return [];
  if (/<noscript|<script[^>]{0,500} src=/i.test(answer.body))
    throw new LeftOut('a script draws the page: open the link in a browser');
  return [{ text: 'The page asks for no login, and refuses nothing.', exchange }];
}

/** `getter` must have no client certificate: a link may lead to any host. */
export function linkChecks(getter: Getter, bundles: () => SlotBundle[], origin?: string): Check[] {
  const onLink = (check: (link: string) => Promise<Problem[]>) => (): Promise<Problem[]> | Problem[] => {
    const slots = bundles().flatMap((bundle) => bundle.all('Slot'));
    const link = slots.flatMap(({ json }) => textsAt(json, 'comment')).find(isWebLink);
    return link ? check(link) : [{ text: 'No slot has a link to follow.', inconclusive: true }];
  };
  return [
    {
      id: 'link-with-origin',
      title: "With origin, a slot's link leads to the SAS's login",
      run: onLink((link) => withOrigin(getter, link, origin)),
    },
    {
      id: 'link-without-origin',
      title: 'Without it, to a login page or a refusal',
      run: onLink((link) => withoutOrigin(getter, link)),
    },
  ];
}
