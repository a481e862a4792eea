import { CI_SIS_CLAIMS, EDULOG_CLAIMS, FRANCECONNECT_CLAIMS, PSC_CLAIMS } from './preset-claims.js';
import type { ProviderConfig } from './provider-schema.js';

export type Endpoints = NonNullable<ProviderConfig['endpoints']>;

/** What sets a kind of provider apart. The keys that it shares with the configuration can be overridden there. */
export interface Preset extends Required<
  Pick<
    ProviderConfig,
    | 'scope'
    | 'clientAuth'
    | 'idTokenAlg'
    | 'pkce'
    | 'acr'
    | 'userinfo'
    | 'claims'
    | 'requiredClaims'
    | 'singleUseJti'
    | 'refresh'
    | 'logoutAtProvider'
  >
> {
  /** By platform: `production` and `sandbox`, or a SAS environment's name. */
  issuers: Record<string, string>;
  /** Appended to the issuer, so that a changed issuer takes every endpoint with it. */
  paths: Endpoints;
  /** By issuer, where the browser logs in on another host. */
  authorizationEndpoints?: Record<string, string>;
  authorizationParameters?: Record<string, string>;
  tokenParameters?: Record<string, string>;
  /** Levels of `acr`, lowest first, where a higher one than was asked for is good too. */
  acrRanking: string[];
  subjectClaim: string;
  /** The subject is a national id, which accounts can be linked by. */
  nationalSubject?: true;
  method?: 'psc';
  asymmetricOnly?: true;
  /** The `iss` of signed userinfo may be the userinfo endpoint's URL. */
  userinfoIssuesItself?: true;
  needsClientCertificate?: true;
}

const standard: Preset = {
  issuers: {},
  paths: {},
  scope: 'openid',
  clientAuth: 'client_secret_post',
  idTokenAlg: 'RS256',
  pkce: true,
  acr: [],
  acrRanking: ['eidas1', 'eidas2', 'eidas3'],
  userinfo: 'none',
  subjectClaim: 'sub',
  claims: ['given_name', 'family_name', 'email'],
  requiredClaims: [],
  singleUseJti: false,
  refresh: false,
  logoutAtProvider: false,
};

const keycloak: Endpoints = {
  authorization: '/protocol/openid-connect/auth',
  token: '/protocol/openid-connect/token',
  userinfo: '/protocol/openid-connect/userinfo',
  jwks: '/protocol/openid-connect/certs',
  endSession: '/protocol/openid-connect/logout',
};

const PSC = 'https://auth.esw.esante.gouv.fr/auth/realms/esante-wallet';
const PSC_SANDBOX = 'https://auth.bas.psc.esante.gouv.fr/auth/realms/esante-wallet';

const franceConnect: Preset = {
  ...standard,
  scope: 'openid given_name family_name gender birthdate birthplace birthcountry',
  claims: FRANCECONNECT_CLAIMS,
  // The parameters that its authorization endpoint declares do not include code_challenge.
  pkce: false,
  logoutAtProvider: true,
};

export const presets: Record<ProviderConfig['preset'] | 'sas', Preset> = {
  sas: {
    ...standard,
    issuers: {
      'sas-integration': 'https://seconnecter.integration.santefr.esante.gouv.fr/realms/sas',
      'sas-preprod': 'https://seconnecter.preproduction.santefr.esante.gouv.fr/realms/sas',
      'sas-prod': 'https://seconnecter.sante.fr/realms/sas',
    },
    paths: keycloak,
    scope: 'openid interop_editor',
    tokenParameters: { scope: 'openid interop_editor' },
    claims: [],
  },
  psc: {
    ...standard,
    issuers: { production: PSC, sandbox: PSC_SANDBOX },
    paths: keycloak,
    authorizationEndpoints: {
      [PSC]: 'https://wallet.esw.esante.gouv.fr/auth',
      [PSC_SANDBOX]: 'https://wallet.bas.psc.esante.gouv.fr/auth',
    },
    scope: 'openid scope_all',
    acr: ['eidas1'],
    userinfo: 'json',
    subjectClaim: 'SubjectNameID',
    nationalSubject: true,
    method: 'psc',
    claims: PSC_CLAIMS,
    needsClientCertificate: true,
    refresh: true,
    logoutAtProvider: true,
  },
  franceconnect: {
    ...franceConnect,
    issuers: {
      production: 'https://oidc.franceconnect.gouv.fr/api/v2',
      sandbox: 'https://fcp-low.sbx.dev-franceconnect.fr/api/v2',
    },
    paths: {
      authorization: '/authorize',
      token: '/token',
      userinfo: '/userinfo',
      jwks: '/jwks',
      endSession: '/session/end',
    },
    authorizationParameters: { prompt: 'login consent' },
    idTokenAlg: 'ES256',
    acr: ['eidas1'],
    userinfo: 'jwt',
  },
  'franceconnect-v1': {
    ...franceConnect,
    issuers: { sandbox: 'https://fcp.integ01.dev-franceconnect.fr' },
    paths: {
      authorization: '/api/v1/authorize',
      token: '/api/v1/token',
      userinfo: '/api/v1/userinfo?schema=openid',
      endSession: '/api/v1/logout',
    },
    idTokenAlg: 'HS256',
    userinfo: 'json',
  },
  'ci-sis': {
    ...standard,
    clientAuth: 'client_secret_basic',
    asymmetricOnly: true,
    singleUseJti: true,
    userinfo: 'jwt',
    // Table 2 of the specification, in section 3.1.1.3.2.
    userinfoIssuesItself: true,
    claims: CI_SIS_CLAIMS,
  },
  edulog: {
    ...standard,
    issuers: {
      production: 'https://go.edulog.ch/auth/realms/edulog',
      sandbox: 'https://go.int.edulog.ch/auth/realms/edulog',
    },
    paths: keycloak,
    claims: EDULOG_CLAIMS,
  },
  oidc: { ...standard, clientAuth: 'client_secret_basic', userinfo: 'json' },
};
