import { Optional, type TUnsafe } from '@sinclair/typebox';
import { apiTokens } from './api-tokens.js';
import { amount, file, keyPair, list, oneOf, section, secureUrl, text, url } from './fields.js';

const listen = (port: string): TUnsafe<string> =>
  text('The address and port to listen on, such as 127.0.0.1:8443.', { format: 'host-port', default: port });

const address = { type: 'string', format: 'ip-range' };

export const fhirSchema = section(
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

export const webSchema = section(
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

export const apiSchema = section(
  {
    listen: listen('127.0.0.1:9090'),
    token: text('The bearer token that your app sends: 16 characters or more, with no space.', {
      pattern: '^[!-~]{16,}$',
    }),
    tokens: Optional(apiTokens),
  },
  { description: 'The private listener for your app and your monitoring.' },
);
