import { Optional, type Static, Type } from '@sinclair/typebox';
import { flag, list, oneOf, section, secureUrl, text } from './fields.js';

const OIDC_SIGNATURES = ['RS256', 'RS512', 'PS256', 'HS256'] as const;

/** A claim's name, a constant, or a claim whose values are translated. */
export type ClaimSource =
  string | { value?: string | number | boolean; from?: string; values?: Record<string, string> };

const claimSource = {
  type: ['string', 'object'],
  minLength: 1,
  description: "Give the provider's claim, { value }, or { from, values }.",
  properties: {
    value: { type: ['string', 'number', 'boolean'], description: 'A constant.' },
    from: text("The provider's claim."),
    values: {
      type: 'object',
      additionalProperties: { type: 'string' },
      description: 'Translates its values. One that is not listed is dropped.',
    },
  },
  additionalProperties: false,
};

const client = section({
  clientId: text('The id that the client presents: letters, digits and `.:/_-`.', {
    pattern: '^[A-Za-z0-9][\\w.:/-]{0,127}$',
  }),
  clientSecret: text('Its secret: 16 ASCII characters or more.', { pattern: '^[ -~]{16,}$' }),
  redirectUris: list(secureUrl(''), 'Where logins may end. They are compared exactly.', { minItems: 1 }),
  provider: Type.Unsafe<string | string[]>({
    type: ['string', 'array'],
    items: { type: 'string' },
    minItems: 1,
    description:
      'A SAS environment or one of `providers`. In a list, `origin` chooses; else the first is used.',
  }),
  postLogoutRedirectUris: Optional(list(secureUrl(''), 'Where a logout that the client asks for may end.')),
  backchannelLogoutUri: Optional(secureUrl('Receives a logout token when a session ends.')),
  profile: Optional(oneOf(['gar', 'franceconnect', 'ci-sis'], 'The specification that the client follows.')),
  claims: Optional(
    Type.Unsafe<Record<string, ClaimSource>>({
      type: 'object',
      propertyNames: { pattern: '^[A-Za-z][\\w.:/-]*$' },
      additionalProperties: claimSource,
      description: "Claims to add, by name: each is a provider's claim, `{ value }`, or `{ from, values }`.",
    }),
  ),
  requiredClaims: Optional(list({ type: 'string' }, 'Claims without which the login is refused.')),
  requirePkce: Optional(flag('Refuse a request with no PKCE challenge. One that is sent is always checked.')),
  idTokenAlg: Optional(oneOf(OIDC_SIGNATURES, "Signs its tokens. By default RS256, or the profile's.")),
});

export const oidcSchema = section(
  { clients: Type.Array(client, { minItems: 1, description: 'The apps that log users in through it.' }) },
  { description: 'The gateway as an OpenID provider, at `<web.baseUrl>/oidc`.' },
);

export type OidcClientConfig = Static<typeof client>;
