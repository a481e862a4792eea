import { faultOfUrl } from '../store/address.js';
import { tokenFaults } from './api-tokens.js';
import { bookingNeeds } from './booking.js';
import { brandingFaults } from './branding.js';
import { consoleFaults } from './console.js';
import type { ConfigFault } from './interpolate.js';
import { oidcFaults, sparedByOidc } from './oidc.js';
import { originFaults } from './origins.js';
import { providerFaults, providersOf } from './providers.js';
import { purposeFaults } from './purpose.js';
import type { Config } from './schema.js';

type Check = (config: Config) => Iterable<ConfigFault>;

function* databaseUrl({ database }: Config): Iterable<ConfigFault> {
  const text = database.startsWith('postgres') && faultOfUrl(database);
  if (text) yield { key: 'database', text };
}

function* tlsOrProxy({ fhir }: Config): Iterable<ConfigFault> {
  if (fhir && !fhir.tls && !fhir.proxy) {
    yield { key: 'fhir.tls', text: 'is required, unless fhir.proxy names the proxy that ends mutual TLS.' };
  }
}

function* plainBaseUrls({ fhir, web, console }: Config): Iterable<ConfigFault> {
  const urls = {
    'fhir.baseUrl': fhir?.baseUrl,
    'fhir.upstream': fhir?.upstream,
    'web.baseUrl': web?.baseUrl,
    'console.baseUrl': console?.baseUrl,
  };
  for (const [key, url] of Object.entries(urls)) {
    if (url !== undefined && !/^https?:\/\/[^/?#@]+(\/[\w.~-]+)*\/?$/i.test(url)) {
      yield { key, text: 'must be a host and a plain path, with no credentials, query or fragment.' };
    }
  }
}

function* distinctListeners({ fhir, web, api, console }: Config): Iterable<ConfigFault> {
  const taken = new Set<string>();
  for (const [name, listener] of Object.entries({ fhir, web, api, console })) {
    if (!listener || listener.listen.endsWith(':0')) continue;
    if (taken.has(listener.listen)) yield { key: `${name}.listen`, text: 'is taken by another listener.' };
    taken.add(listener.listen);
  }
}

function* oneEnvironmentPerSubject({ sas }: Config): Iterable<ConfigFault> {
  const owners = new Map<string, string>();
  for (const [name, { clients }] of Object.entries(sas)) {
    for (const [index, { cn, ou }] of clients.entries()) {
      const subject = JSON.stringify([cn, ou]);
      const owner = owners.get(subject) ?? name;
      owners.set(subject, owner);
      if (owner === name) continue;
      yield {
        key: `sas.${name}.clients.${index}`,
        text: `is also listed in ${owner}. List it once; "accounts: ${owner}" shares that one's accounts.`,
      };
    }
  }
}

function* accountsHaveASource({ sas, providers }: Config): Iterable<ConfigFault> {
  for (const [name, { accounts }] of Object.entries(sas)) {
    if (accounts === undefined) {
      const users = Object.entries(sas).filter(([other, block]) => (block.accounts ?? other) === name);
      if (users.some(([, { clients }]) => clients.length > 0)) continue;
      yield { key: `sas.${name}.clients`, text: 'is required: give the { cn, ou } that ANS sent you.' };
    } else if (!Object.hasOwn(sas, accounts) || sas[accounts]?.accounts !== undefined) {
      yield {
        key: `sas.${name}.accounts`,
        text: 'must name another environment, one with its own accounts.',
      };
    }
  }
  for (const [name, { accounts }] of Object.entries(providers)) {
    if (accounts !== undefined && !Object.hasOwn(sas, accounts)) {
      const known = Object.keys(sas).join(', ');
      const text = known
        ? `must be one of: ${known}.`
        : 'needs fhir and sas, which bring the accounts. Remove it.';
      yield { key: `providers.${name}.accounts`, text };
    }
    if (Object.hasOwn(sas, name)) {
      yield { key: `providers.${name}`, text: 'has the name of a SAS environment. Rename it.' };
    }
  }
}

function* loginNeeds(config: Config): Iterable<ConfigFault> {
  const { web, app, secret } = config;
  if (!web) {
    const logins = providersOf(config).filter(({ name }) => name !== config.console?.login?.provider);
    if (logins.length > 0) yield { key: 'web', text: 'is required once a login is configured.' };
    return;
  }
  const needed: [key: string, value: unknown, what: string][] = [
    ['secret', secret, '32 random characters or more'],
    ['app.baseUrl', app?.baseUrl, "your app's URL"],
    ['app.loginUrl', app?.loginUrl, 'your login page'],
    ['app.terms', app?.terms, '{ version, url }, or false if your app asks for acceptance'],
  ];
  const spared = sparedByOidc(config);
  for (const [key, value, what] of needed) {
    if (value === undefined && !spared.includes(key))
      yield { key, text: `is required with the web listener: give ${what}.` };
  }
  // With app.origins, every host routes the gateway's path, and gets a cookie of its own.
  if (app?.handoffUrl || app?.origins?.length || app?.oidc) return;
  if (app?.baseUrl && new URL(app.baseUrl).hostname !== new URL(web.baseUrl).hostname) {
    yield {
      key: 'web.baseUrl',
      text: 'must be on the host of app.baseUrl for forward-auth to see its cookie. Or set app.handoffUrl.',
    };
  }
}

/** `X-Sas-Identity` is addressed to `app.baseUrl`, which a gateway with only `app.oidc` may lack. */
function* bearerNeeds({ providers, app }: Config): Iterable<ConfigFault> {
  const name = Object.keys(providers).find((key) => providers[key]?.bearer);
  if (name === undefined || app?.baseUrl !== undefined) return;
  yield { key: 'app.baseUrl', text: `is required with providers.${name}.bearer: give your app's URL.` };
}

function* completeProviders(config: Config): Iterable<ConfigFault> {
  for (const provider of providersOf(config)) {
    // A SAS login that lacks idpConnect is reported as that, and must not be judged as another provider.
    const isSas = Object.hasOwn(config.sas, provider.name);
    yield* providerFaults(isSas ? { idpConnect: 'any', ...provider } : provider);
  }
}

/** The rules between keys, which a schema cannot state. */
export const checks: Check[] = [
  databaseUrl,
  purposeFaults,
  tlsOrProxy,
  plainBaseUrls,
  distinctListeners,
  tokenFaults,
  oneEnvironmentPerSubject,
  accountsHaveASource,
  originFaults,
  loginNeeds,
  bearerNeeds,
  oidcFaults,
  bookingNeeds,
  consoleFaults,
  brandingFaults,
  completeProviders,
];
