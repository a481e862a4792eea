import { under } from './addresses.js';
import type { ConfigFault } from './interpolate.js';
import { type Endpoints, type Preset, presets } from './presets.js';
import type { ProviderConfig, SasLoginConfig } from './provider-schema.js';
import { accountsOf, type Config, type WebConfig } from './schema.js';

/** A preset with its configuration laid over it. */
export interface ProviderSettings extends Preset, Omit<ProviderConfig, keyof Preset | 'preset'> {
  name: string;
  /** Where it stands in the configuration. */
  key: string;
  issuer: string;
  endpoints: Endpoints;
  proxy: Config['outboundProxy'];
  /** Empty when there is no web listener, which is a fault of the configuration. */
  redirectUri: string;
  /** Present for a SAS environment alone: only its logins carry the regulator role. */
  idpConnect?: SasLoginConfig['idpConnect'];
}

function overlay(
  preset: Preset,
  platform: string,
  given: (ProviderConfig | SasLoginConfig) &
    Pick<ProviderSettings, 'name' | 'key' | 'accounts' | 'discovery'>,
): Omit<ProviderSettings, 'proxy' | 'redirectUri'> {
  const issuer = given.issuer ?? preset.issuers[platform] ?? '';
  const derived: Endpoints = Object.fromEntries(
    Object.entries(preset.paths).map(([endpoint, path]) => [endpoint, under(issuer, path)]),
  );
  // The discovery document does not name this one.
  const authorization = preset.authorizationEndpoints?.[issuer];
  return {
    ...preset,
    ...given,
    issuer,
    endpoints: {
      ...(given.discovery ? {} : derived),
      ...(authorization && { authorization }),
      ...given.endpoints,
    },
  };
}

export function redirectUriOf(
  web: WebConfig,
  { name, ownCallback }: Pick<ProviderSettings, 'name' | 'ownCallback'>,
): string {
  return new URL(under(web.baseUrl, ownCallback ? `/callback/${name}` : '/callback')).href;
}

/** Every provider that users can log in through: the SAS environments, then the others. */
export function providersOf(config: Config): ProviderSettings[] {
  const environments = Object.entries(config.sas).flatMap(([name, { login }]) =>
    login
      ? overlay(presets.sas, name, {
          ...login,
          name,
          key: `sas.${name}.login`,
          accounts: accountsOf(config, name),
        })
      : [],
  );
  const others = Object.entries(config.providers).map(([name, provider]) =>
    overlay(presets[provider.preset], provider.sandbox ? 'sandbox' : 'production', {
      ...provider,
      name,
      key: `providers.${name}`,
      accounts: provider.accounts && accountsOf(config, provider.accounts),
    }),
  );
  return [...environments, ...others].map((settings) => ({
    ...settings,
    proxy: config.outboundProxy,
    redirectUri: config.web ? redirectUriOf(config.web, settings) : '',
  }));
}

export const isHmac = (alg: string): boolean => alg.startsWith('HS');

export const isPlainHttp = (url: string): boolean => /^http:/i.test(url);

/** The endpoints without which this provider's logins cannot work. */
export function neededEndpoints(provider: ProviderSettings): (keyof Endpoints)[] {
  return [
    'authorization',
    'token',
    ...(isHmac(provider.idTokenAlg) ? [] : (['jwks'] as const)),
    ...(provider.userinfo === 'none' ? [] : (['userinfo'] as const)),
    ...(provider.logoutAtProvider ? (['endSession'] as const) : []),
  ];
}

export function providerFaults(provider: ProviderSettings): ConfigFault[] {
  const hmac = isHmac(provider.idTokenAlg);
  const unverified = provider.idTokenSignature === 'tls';
  const usesSecret =
    provider.clientAuth.startsWith('client_secret') ||
    provider.requestObject === 'hmac' ||
    (hmac && !unverified && provider.idTokenSecret === undefined);
  const usesKey = provider.clientAuth === 'private_key_jwt' || provider.requestObject === 'signed';
  const usesCertificate = provider.clientAuth === 'tls_client_auth' || provider.needsClientCertificate;

  const rules: [broken: unknown, key: string, text: string][] = [
    [!provider.issuer, 'issuer', 'is required: there is no default for this provider.'],
    [usesSecret && !provider.clientSecret, 'clientSecret', 'is required. The provider gives it.'],
    [usesKey && !provider.clientKey, 'clientKey', 'is required for private_key_jwt and signed requests.'],
    [usesCertificate && !provider.clientCertificate, 'clientCertificate', 'is required: give { cert, key }.'],
    [hmac && provider.asymmetricOnly, 'idTokenAlg', 'must be asymmetric for this preset, such as RS512.'],
    [
      unverified && !hmac,
      'idTokenSignature',
      'can be tls only with idTokenAlg: HS256, HS384 or HS512. Remove it.',
    ],
    [
      provider.idTokenSecret && !hmac,
      'idTokenSecret',
      'is used only with idTokenAlg: HS256, HS384 or HS512.',
    ],
    [hmac && provider.bearer, 'bearer', 'needs an asymmetric idTokenAlg, such as RS256.'],
    [unverified && provider.userinfo === 'jwt', 'userinfo', 'cannot be verified with idTokenSignature: tls.'],
    [
      provider.pins && [provider.issuer, ...Object.values(provider.endpoints)].some(isPlainHttp),
      'pins',
      'need an https:// issuer and endpoints.',
    ],
    [
      provider.accounts && !provider.idpConnect && !provider.nationalSubject,
      'accounts',
      'needs a provider that vouches for a national id, which only the psc preset does. Remove it.',
    ],
    ...neededEndpoints(provider).map((endpoint): [unknown, string, string] => [
      !provider.discovery && !provider.endpoints[endpoint],
      `endpoints.${endpoint}`,
      'is required. Give its URL, or set discovery: true.',
    ]),
  ];
  return rules.filter(([broken]) => broken).map(([, key, text]) => ({ key: `${provider.key}.${key}`, text }));
}
