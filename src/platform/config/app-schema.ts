import { Optional, type Static, Type } from '@sinclair/typebox';
import { bookingKeys } from './booking-schema.js';
import { brandingSchema } from './console-schema.js';
import { amount, flag, list, section, secureUrl, text, url } from './fields.js';
import { oidcSchema } from './oidc-schema.js';
import { signingKeys } from './signing-secret.js';

const terms = section({
  version: text('Users accept again when this changes.'),
  url: url('Where the terms can be read.'),
});

export const appSchema = section(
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
          ...signingKeys,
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
