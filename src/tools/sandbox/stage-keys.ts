// What a configuration lacks to point at the sandbox. Each line is a key, a value that would do, and why.
import { isLoopbackUrl } from '../../platform/config/addresses.js';
import { clientsOf } from '../../platform/config/oidc.js';
import type { ProviderSettings } from '../../platform/config/providers.js';
import { accountsOf, type Config } from '../../platform/config/schema.js';

type Rule = [broken: unknown, line: string];

const ISSUER = 'http://127.0.0.1:8400/realms/sas';
const SAS_URL = 'https://127.0.0.1:8405/fhir';
const APP = 'http://localhost:3000';
const IDENTITY = 'cert: certs/client.pem, key: certs/client.key';

export const SUGGESTED_QA = `qa: { ${IDENTITY}, ca: certs/ca.pem }  # what the sandbox presents as the SAS`;
export const SUGGESTED_SLOTS = `app.slots: { url: "${APP}/sas-slots", secret: "whsec_<32 bytes in base64>" }`;
export const suggestedAppointments = (environment: string): string =>
  `sas.${environment}.appointments: { url: "${SAS_URL}", clientCertificate: { ${IDENTITY} }, ca: [certs/ca.pem] }`;

const isElsewhere = (url?: string): boolean => url !== undefined && !(URL.parse(url) && isLoopbackUrl(url));

function local(key: string, url: string | undefined, example: string): Rule {
  return [isElsewhere(url), `${key}: ${example}  # it is not on loopback now`];
}

function loginRules(config: Config, environment: string, login?: ProviderSettings): Rule[] {
  const key = `sas.${environment}.login`;
  if (!login) {
    return [
      [true, `${key}: { issuer: "${ISSUER}", clientId: editor, clientSecret: any-secret, idpConnect: any }`],
    ];
  }
  const given = config.sas[environment]?.login ?? {};
  const unplayed = ['endpoints', 'requestObject', 'idTokenSecret'].filter((name) => name in given);
  return [
    [
      isElsewhere(login.issuer) || !/^http:\/\/[^?#]+\/realms\/[\w-]+$/.test(login.issuer),
      `${key}.issuer: ${ISSUER}  # plain HTTP on loopback, ending in /realms/<name>`,
    ],
    [
      !login.clientAuth.startsWith('client_secret'),
      `${key}.clientAuth: client_secret_post  # or client_secret_basic`,
    ],
    [login.idTokenAlg.startsWith('ES'), `${key}.idTokenAlg: RS256  # the sandbox has no EC key`],
    ...unplayed.map((name): Rule => [true, `${key}.${name}: remove it  # the sandbox does not play it`]),
  ];
}

function appointmentRules(config: Config, environment: string, login?: ProviderSettings): Rule[] {
  const key = `sas.${environment}.appointments`;
  const { appointments } = config.sas[environment] ?? {};
  // The sandbox's regulators would book there too.
  const sharers = Object.entries(config.sas)
    .filter(([name]) => name !== environment && accountsOf(config, name) === environment)
    .map(([name, other]): Rule => [
      isElsewhere(other.appointments?.url),
      `sas.${name}.accounts: remove it  # made-up regulators must not reach that environment`,
    ]);
  if (!appointments) return sharers;
  const { protocol, port } = new URL(appointments.url);
  const taken = login && URL.parse(login.issuer)?.port === port;
  return [
    ...sharers,
    [
      isElsewhere(appointments.url) || protocol !== 'https:' || taken,
      `${key}.url: ${SAS_URL}  # HTTPS on loopback, on a port of its own`,
    ],
    [!appointments.ca, `${key}.ca: [certs/ca.pem]  # the CA of fhir.tls, which the sandbox serves too`],
    [
      !config.fhir?.tls,
      'fhir.tls: { cert: certs/server.pem, key: certs/server.key }  # the sandbox serves it too',
    ],
  ];
}

/** With `app.oidc` alone, the app is the first client that takes this environment's logins. */
export function appUrlsOf(config: Config, environment: string): { appUrl?: string; loginUrl?: string } {
  const client = clientsOf(config).find(({ providers }) => providers.includes(environment));
  const origin = client?.redirectUris.map((uri) => new URL(uri).origin).find(isLoopbackUrl);
  const { baseUrl: appUrl = origin, loginUrl = origin && appUrl } = config.app ?? {};
  return { appUrl, loginUrl };
}

/** Made-up regulators' logouts must not reach a real app. */
function clientRules(config: Config, environment: string): Rule[] {
  return clientsOf(config)
    .filter(({ providers }) => providers.includes(environment))
    .map(({ key, backchannelLogoutUri }) =>
      local(`${key}.backchannelLogoutUri`, backchannelLogoutUri, `${APP}/oidc/backchannel-logout`),
    );
}

export function missingKeys(
  config: Config,
  environment: string,
  apiUrl: string,
  login?: ProviderSettings,
): string[] {
  const { fhir, web, app } = config;
  const { appUrl, loginUrl } = appUrlsOf(config, environment);
  const rules: Rule[] = [
    ...loginRules(config, environment, login),
    ...appointmentRules(config, environment, login),
    ...clientRules(config, environment),
    [
      accountsOf(config, environment) !== environment,
      `sas.${environment}.accounts: remove it  # made-up regulators must not reach that environment`,
    ],
    [!web, 'web: { listen: "127.0.0.1:8080", baseUrl: "http://localhost:8080/sas" }'],
    [!appUrl, `app.baseUrl: ${APP}`],
    [!loginUrl, `app.loginUrl: ${APP}/login`],
    [!web && !app?.handoffUrl, `app.handoffUrl: ${APP}/sas-login  # leave it out for forward-auth`],
    [app?.terms === undefined, `app.terms: { version: "1", url: "${APP}/terms" }  # or false`],
    local('api.listen', apiUrl, '127.0.0.1:9090'),
    local('fhir.baseUrl', fhir?.baseUrl, 'https://localhost:8443/fhir'),
    local('fhir.upstream', fhir?.upstream, `${APP}/fhir`),
    local('web.baseUrl', web?.baseUrl, 'http://localhost:8080/sas'),
    local('app.baseUrl', app?.baseUrl, APP),
    local('app.loginUrl', app?.loginUrl, `${APP}/login`),
    local('app.handoffUrl', app?.handoffUrl, `${APP}/sas-login`),
    local('app.webhook.url', app?.webhook?.url, `${APP}/hooks/sas`),
    local('app.slots.url', app?.slots?.url, `${APP}/sas-slots`),
    [
      isElsewhere(config.outboundProxy),
      'outboundProxy: remove it  # it would take the calls to the sandbox too',
    ],
  ];
  return rules.filter(([broken]) => broken).map(([, line]) => line);
}
