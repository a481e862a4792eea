import { Optional, type Static, type TSchema, type TUnsafe, Type } from '@sinclair/typebox';
import { apiTokens } from './api-tokens.js';
import { appointmentsSchema, bookingKeys, signingSecret } from './booking-schema.js';
import { brandingSchema, consoleSchema } from './console-schema.js';
import { viatrajectoireSchema } from './connectors.js';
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
  url,
} from './fields.js';
import { oidcSchema } from './oidc-schema.js';
import { providerSchema, sasLoginSchema } from './provider-schema.js';

const listen = (port: string): TUnsafe<string> =>
  text('The address and port to listen on, such as 127.0.0.1:8443.', { format: 'host-port', default: port });

const named = <T extends TSchema>(entry: T, options: object): TUnsafe<Record<string, Static<T>>> =>
  Type.Unsafe({
    type: 'object',
    propertyNames: { pattern: '^[A-Za-z0-9][A-Za-z0-9._-]*$' },
    additionalProperties: entry,
    ...options,
  });

const address = { type: 'string', format: 'ip-range' };

const fhir = section(
  {
    listen: listen('0.0.0.0:8443'),
    baseUrl: url('The URL that the SAS calls. Its path is the route prefix, and Location is built from it.'),
    tls: Optional(keyPair('The server certificate. It may be left out behind fhir.proxy.')),
    trust: section(
      {
        ca: list(
          file(''),
          'The root and the issuing CA: `igc-sante`, `igc-sante-test`, or files in PEM or DER.',
          {
            minItems: 1,
          },
        ),
        crl: list(
          text('', { path: 'file-or-url' }),
          'Revocation lists: files or URLs. By default, those of the IGC-Santé chains in ca.',
          { default: [] },
        ),
        staleCrl: oneOf(['warn', 'refuse'], 'What to do when a CRL is past its next update.', {
          default: 'warn',
        }),
        crlRefreshMinutes: amount('How often CRL URLs are fetched.', { default: 60, maximum: 10080 }),
        crlCache: text('The folder that keeps fetched CRLs.', { default: './data/crl', path: 'any' }),
      },
      { description: 'Which client certificates are trusted.' },
    ),
    proxy: Optional(
      section(
        {
          addresses: list(address, "The proxy's IP addresses or CIDR ranges.", { minItems: 1 }),
          header: text('The header that holds the client certificate.', { pattern: '^[A-Za-z0-9_-]+$' }),
        },
        { description: 'Your own proxy ends mutual TLS, and passes the certificate on.' },
      ),
    ),
    duplicateCreate: oneOf(['replay', 'reject'], 'A POST that finds an active account gets 200, or 422.', {
      default: 'replay',
    }),
    upstream: Optional(url('Your slot API (INT_R01). Resource types other than Practitioner go there.')),
    upstreamTimeoutSeconds: amount('How long to wait for it. The SAS gives up after 7 seconds.', {
      default: 6,
      maximum: 300,
    }),
  },
  {
    description:
      'The listener that receives accounts (INT_R02). To only relay logins, leave it out, with sas.',
  },
);

const web = section(
  {
    listen: listen('0.0.0.0:8080'),
    baseUrl: secureUrl('The URL that browsers reach. Its path is the route prefix.'),
    tls: Optional(keyPair('The server certificate. Leave it out behind a proxy.')),
    trustedProxies: list(
      address,
      'IP addresses or CIDR ranges whose X-Forwarded-For and -Host are believed.',
      {
        default: [],
      },
    ),
    rateLimit: amount('Login requests a minute from one address. A login takes two to four.', {
      default: 1200,
      type: 'integer',
    }),
    session: section(
      {
        idleMinutes: amount('A session ends after this long with no request.', {
          default: 30,
          maximum: 525600,
        }),
        maxHours: amount('A session ends at this age.', { default: 12, maximum: 8760 }),
      },
      { default: {}, description: 'How long sessions last.' },
    ),
  },
  { description: 'The listener that logs users in (INT_SSO).' },
);

const api = section(
  {
    listen: listen('127.0.0.1:9090'),
    token: text('The bearer token that your app sends: 16 characters or more, with no space.', {
      pattern: '^[!-~]{16,}$',
    }),
    tokens: Optional(apiTokens),
  },
  { description: 'The private listener for your app and your monitoring.' },
);

const terms = section({
  version: text('Users accept again when this changes.'),
  url: url('Where the terms can be read.'),
});

const app = section(
  {
    baseUrl: Optional(secureUrl('Your app. A login may return to its origin.')),
    origins: Optional(
      list(text(''), "Your app's other origins, such as https://*.rdv.example. A * is exactly one label."),
    ),
    loginUrl: Optional(secureUrl('Your login page. Refused logins go there.')),
    handoffUrl: Optional(secureUrl('The route of your app that redeems tickets. Without it: forward-auth.')),
    terms: Optional(
      Type.Unsafe<Static<typeof terms> | false>({
        description: 'The terms to accept at first login, as { version, url }, or false if your app asks.',
        if: { type: 'object' },
        then: terms,
        else: { const: false, description: 'Give { version, url }, or false if your app asks.' },
      }),
    ),
    webhook: Optional(
      section(
        {
          url: url('The route of your app that receives them.'),
          secret: signingSecret(),
          previousSecrets: Optional(list(signingSecret(), 'Secrets that also sign, during a rotation.')),
          appointments: Optional(flag('Also send appointment.rejected.')),
          timeoutSeconds: amount('How long to wait for its answer.', { default: 10, maximum: 20 }),
        },
        { description: 'Webhooks for account changes and ended sessions.' },
      ),
    ),
    oidc: Optional(oidcSchema),
    branding: Optional(brandingSchema),
    ...bookingKeys,
  },
  { description: "The editor's app." },
);

const environment = section({
  clients: Type.Array(
    section({ cn: text("The certificate's CN."), ou: text("One of the certificate's OUs.") }),
    { default: [], description: 'The certificate subjects of this environment. ANS gives them.' },
  ),
  accounts: Optional(text("Share this other environment's accounts.")),
  login: Optional(sasLoginSchema),
  appointments: Optional(appointmentsSchema),
});

export const configSchema = section(
  {
    database: text('file:<path> for SQLite, or a postgresql:// URL.', {
      default: 'file:./data/gateway.db',
      pattern: '^(file:.|postgres(ql)?://)',
    }),
    secret: Optional(text('Encrypts stored tokens and keys: 32 characters or more.', { minLength: 32 })),
    previousSecrets: list(text('', { minLength: 32 }), 'Secrets that still decrypt, during a rotation.', {
      default: [],
    }),
    logLevel: oneOf(['debug', 'info', 'warn', 'error', 'silent'], 'The least level logged.', {
      default: 'info',
    }),
    requestTimeoutSeconds: amount('How long a client may take to send a request.', {
      default: 15,
      maximum: 300,
    }),
    outboundProxy: Optional(
      text(
        'The proxy for every call but those to your app. It replaces HTTPS_PROXY, HTTP_PROXY and NO_PROXY.',
        {
          format: 'proxy-url',
        },
      ),
    ),
    events: section(
      {
        retentionDays: Optional(amount('Delete older events. Without it, all are kept.', { maximum: 36500 })),
      },
      { default: {}, description: 'The audit trail.' },
    ),
    fhir: Optional(fhir),
    web: Optional(web),
    api,
    console: Optional(consoleSchema),
    app: Optional(app),
    sas: named(environment, {
      default: {},
      description:
        'With fhir: one block for each SAS environment, named by its origin value, such as sas-prod.',
    }),
    providers: named(providerSchema, {
      default: {},
      description: 'Other OpenID Connect providers, by name.',
    }),
    viatrajectoire: Optional(viatrajectoireSchema),
    qa: Optional(
      section(
        {
          cert: Optional(text('The client certificate.', { path: 'any' })),
          key: Optional(text('Its private key.', { path: 'any' })),
          pfx: Optional(text('A PKCS#12 file, in place of cert and key.', { path: 'any' })),
          passphrase: keyStore.passphrase,
          ca: Optional(text("The CA of the receiver's certificate.", { path: 'any' })),
        },
        {
          description: 'What replay and check present when they are given no flags.',
          ...pfxOr('cert', 'key'),
        },
      ),
    ),
  },
  { $schema: 'http://json-schema.org/draft-07/schema#', title: 'sas-gateway configuration' },
);

export type Config = Static<typeof configSchema>;
export type FhirConfig = NonNullable<Config['fhir']>;
/** The configuration of a gateway that joins the SAS. */
export type SasConfig = Config & { fhir: FhirConfig };
export type WebConfig = NonNullable<Config['web']>;
export type AppConfig = NonNullable<Config['app']>;
export type SlotsConfig = NonNullable<AppConfig['slots']>;
export type AppointmentsConfig = Static<typeof appointmentsSchema>;
export type WebhookConfig = NonNullable<AppConfig['webhook']>;

/** The environment whose accounts this one uses. */
export function accountsOf(config: Config, environmentName: string): string {
  return config.sas[environmentName]?.accounts ?? environmentName;
}
