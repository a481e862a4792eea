import { Optional, type Static, Type } from '@sinclair/typebox';
import {
  amount,
  file,
  flag,
  keyPair,
  keyStore,
  list,
  oneOf,
  pfxOr,
  section,
  secureUrl,
  text,
} from './fields.js';

const ASYMMETRIC = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512'] as const;
export const SIGNATURES = [...ASYMMETRIC, 'HS256', 'HS384', 'HS512'] as const;
export const ENCRYPTIONS = [
  'RSA-OAEP',
  'RSA-OAEP-256',
  'RSA-OAEP-384',
  'RSA-OAEP-512',
  'ECDH-ES',
  'ECDH-ES+A128KW',
  'ECDH-ES+A192KW',
  'ECDH-ES+A256KW',
] as const;

const decryptionKey = section(
  {
    key: Optional(file('The private key, RSA or EC, in PEM, unless pfx is given.')),
    ...keyStore,
    alg: Optional(oneOf(ENCRYPTIONS, 'The one algorithm to accept.')),
    kid: Optional(text('Its id in the key set that you registered.')),
  },
  pfxOr('key'),
);

/** What every OpenID Connect client has, the SAS's included. What is left out comes from the preset. */
const client = {
  clientId: text('The client id that the provider gave you.'),
  clientSecret: Optional(text('The client secret that the provider gave you.')),
  clientAuth: Optional(
    oneOf(
      ['client_secret_post', 'client_secret_basic', 'private_key_jwt', 'tls_client_auth'],
      'How the gateway authenticates at the token endpoint.',
    ),
  ),
  clientCertificate: Optional(keyPair('A TLS certificate to present to the provider.')),
  clientKey: Optional(
    section(
      {
        key: Optional(file('The private key, in PEM, unless pfx is given.')),
        ...keyStore,
        alg: oneOf(ASYMMETRIC, 'Its algorithm.'),
        kid: Optional(text('Its id in the key set that you registered.')),
      },
      { description: 'The key for private_key_jwt and for signed request objects.', ...pfxOr('key') },
    ),
  ),
  decryptionKey: Optional(
    Type.Unsafe<string | Static<typeof decryptionKey>>({
      ...decryptionKey,
      ...file("The key that opens the provider's encrypted tokens: a PEM file, or the keys below."),
      type: ['string', 'object'],
    }),
  ),
  issuer: Optional(secureUrl('The `iss` of its tokens. The endpoints are derived from it.')),
  endpoints: Optional(
    section(
      {
        authorization: Optional(secureUrl('Where the browser logs in.')),
        token: Optional(secureUrl('The token endpoint.')),
        userinfo: Optional(secureUrl('The userinfo endpoint.')),
        jwks: Optional(secureUrl("The provider's signing keys.")),
        endSession: Optional(secureUrl('Where the browser logs out.')),
      },
      { description: 'Endpoints that differ from those derived from the issuer.' },
    ),
  ),
  ca: Optional(
    Type.Unsafe<string | string[]>({
      ...file("A CA file, or a list of them, to trust for the provider's HTTPS beside Node's own."),
      type: ['string', 'array'],
      items: file('A CA file.'),
    }),
  ),
  pins: Optional(
    list(
      { type: 'string', pattern: '^[A-Za-z0-9+/]{43}=$' },
      "Base64 SHA-256 digests of public keys. The provider's TLS certificate must hold one of them.",
      { minItems: 1 },
    ),
  ),
  idTokenAlg: Optional(oneOf(SIGNATURES, 'The one algorithm accepted from this provider.')),
  idTokenSecret: Optional(text('The HMAC key, when it is not the client secret.')),
  idTokenSignature: Optional(
    oneOf(['verify', 'tls'], "`tls` trusts the token endpoint's TLS when no client holds the HMAC key."),
  ),
  requestObject: Optional(
    oneOf(['hmac', 'signed'], 'Send the login request as a JWS, made with clientSecret or with clientKey.'),
  ),
  requireIss: Optional(flag('Refuse a callback that does not name its issuer (RFC 9207).')),
  pkce: Optional(flag('Send a PKCE challenge.')),
  logoutAtProvider: Optional(flag("End the user's session at the provider on logout.")),
  postLogoutUrl: Optional(secureUrl('Where a logout ends, in place of app.loginUrl.')),
  timeoutSeconds: amount('How long to wait for each answer from the provider.', { default: 10, maximum: 60 }),
};

export const sasLoginSchema = section(
  {
    ...client,
    idpConnect: oneOf(['any', 'psc'], '`psc` refuses regulators who entered the SAS with a password.'),
  },
  { description: 'Login through this environment (INT_SSO).' },
);

export const providerSchema = section({
  preset: oneOf(
    ['psc', 'franceconnect', 'franceconnect-v1', 'ci-sis', 'edulog', 'oidc'],
    'The kind of provider.',
  ),
  ...client,
  ownCallback: Optional(
    flag('Use `<web.baseUrl>/callback/<name>` as its redirect URI, which stops the mix-up attack.'),
  ),
  appLogin: Optional(
    flag('`false` refuses it at /login, and keeps it for console.login and the clients of app.oidc.'),
  ),
  sandbox: Optional(flag("Use the issuer of the provider's own test platform.")),
  accounts: Optional(text("For `psc`: link logins to this environment's accounts, by national id.")),
  discovery: Optional(flag("Read the endpoints from the issuer's discovery document, and cache them.")),
  scope: Optional(text('The scopes to ask for, with `openid`.', { pattern: '(^| )openid( |$)' })),
  acr: Optional(list({ type: 'string' }, 'The `acr` values to ask for. The ID token must hold one.')),
  userinfo: Optional(oneOf(['none', 'json', 'jwt'], 'Whether to read userinfo. `jwt` requires a signature.')),
  claims: Optional(list({ type: 'string' }, 'The claims to hand to the app.')),
  requiredClaims: Optional(list({ type: 'string' }, 'Claims that refuse the login when absent or empty.')),
  singleUseJti: Optional(flag('Require a `jti` in the ID token, and accept each one once.')),
  refresh: Optional(flag('Refresh the tokens while the user is active. A refusal ends the session.')),
  holdToIdToken: Optional(
    flag('End the session when its ID token expires, unless a refresh brings another.'),
  ),
  breakTheGlass: Optional(flag("Record CI-SIS's exceptional accesses, with their reason, in the events.")),
  bearer: Optional(
    section(
      {
        audience: text('The `aud` that they must hold: the name of your app at the provider.'),
        scope: Optional(text('The scopes that they must all hold, with spaces between.')),
      },
      { description: "Accept this provider's JWT access tokens at /auth." },
    ),
  ),
});

export type SasLoginConfig = Static<typeof sasLoginSchema>;
export type ProviderConfig = Static<typeof providerSchema>;
