import { Optional, type Static, type TSchema, type TUnsafe, Type } from '@sinclair/typebox';
import { appSchema } from './app-schema.js';
import { appointmentsSchema } from './booking-schema.js';
import { consoleSchema } from './console-schema.js';
import { viatrajectoireSchema } from './connectors.js';
import { amount, keyStore, list, oneOf, pfxOr, section, text } from './fields.js';
import { apiSchema, fhirSchema, webSchema } from './listener-schema.js';
import { providerSchema, sasLoginSchema } from './provider-schema.js';

const named = <T extends TSchema>(entry: T, options: object): TUnsafe<Record<string, Static<T>>> =>
  Type.Unsafe({
    type: 'object',
    propertyNames: { pattern: '^[A-Za-z0-9][A-Za-z0-9._-]*$' },
    additionalProperties: entry,
    ...options,
  });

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
    fhir: Optional(fhirSchema),
    web: Optional(webSchema),
    api: apiSchema,
    console: Optional(consoleSchema),
    app: Optional(appSchema),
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
export type WebhookConfig = NonNullable<AppConfig['webhook']>;

/** The environment whose accounts this one uses. */
export function accountsOf(config: Config, environmentName: string): string {
  return config.sas[environmentName]?.accounts ?? environmentName;
}
