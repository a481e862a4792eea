import { Optional, type Static } from '@sinclair/typebox';
import { amount, file, keyPair, list, section, secureUrl, text, url } from './fields.js';

const login = section(
  {
    provider: text('A name under providers. Register <console.baseUrl>/callback with it.'),
    subjects: list(text(''), 'The subjects who may look and act.', { default: [] }),
    readOnlySubjects: list(text(''), 'The subjects who may only look.', { default: [] }),
  },
  { description: 'Entry through a provider, beside "console link".' },
);

export const consoleSchema = section(
  {
    listen: text('The address and port to listen on.', { format: 'host-port', default: '127.0.0.1:9091' }),
    baseUrl: Optional(secureUrl("The URL that support's browsers reach. By default, listen on loopback.")),
    tls: Optional(keyPair('The server certificate. Leave it out on loopback, or behind a proxy.')),
    trustedProxies: list(
      { type: 'string', format: 'ip-range' },
      'IP addresses or CIDR ranges whose X-Forwarded-For is believed.',
      { default: [] },
    ),
    idleMinutes: amount('A session ends after this long with no request.', { default: 60, maximum: 1440 }),
    maxHours: amount('A session ends at this age.', { default: 12, maximum: 168 }),
    login: Optional(login),
  },
  { description: 'The support console, on a listener of its own.' },
);

export const brandingSchema = section(
  {
    name: Optional(text('The name that regulators know your app by.', { maxLength: 80 })),
    logo: Optional(file('A PNG, JPEG, WebP or SVG file, of 100 KiB at most.')),
    support: Optional(
      section(
        {
          email: Optional(
            text('An address, such as support@editor.example.', { pattern: '^[^\\s@]+@[^\\s@]+$' }),
          ),
          phone: Optional(
            text('A number in quotes, such as "01 99 00 12 34".', { pattern: '^\\+?[0-9][0-9 .()-]{1,24}$' }),
          ),
          url: Optional(url('Your help page.')),
        },
        { description: 'Where regulators get help.' },
      ),
    ),
  },
  { description: "What the regulator's pages and the console show of you." },
);

export type ConsoleConfig = Static<typeof consoleSchema>;
export type BrandingConfig = Static<typeof brandingSchema>;
