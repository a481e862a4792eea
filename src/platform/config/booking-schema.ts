import { Optional } from '@sinclair/typebox';
import { amount, file, keyPair, list, section, secureUrl, text, url } from './fields.js';
import { signingKeys } from './signing-secret.js';

/** The keys of `app` that slots and appointments use. */
export const bookingKeys = {
  identifierSystem: Optional(
    text('A URL or an OID that names your ids of places and appointments. Without it: app.baseUrl.', {
      pattern: String.raw`^(https?://[^\s|]+|(urn:oid:)?[0-2](\.(0|[1-9]\d*))+)$`,
    }),
  ),
  timeZone: text('The IANA zone of times that your app gives with no offset.', { default: 'Europe/Paris' }),
  slots: Optional(
    section(
      {
        url: url('The route of your app that answers with free slots.'),
        ...signingKeys,
        timeoutSeconds: amount('How long to wait for its answer. The SAS gives up after 7 seconds.', {
          default: 5,
          maximum: 6.5,
        }),
      },
      { description: 'Slot search (INT_R01, INT_R04, SOS Médecins), answered from plain JSON.' },
    ),
  ),
};

export const appointmentsSchema = section(
  {
    url: secureUrl("The SAS's FHIR base. ANS gives it."),
    clientCertificate: keyPair('The certificate that the gateway presents to the SAS.'),
    ca: Optional(list(file(''), "Further CAs to trust for the SAS's server certificate.")),
    timeoutSeconds: amount('How long to wait for its answer.', { default: 20, maximum: 120 }),
  },
  { description: 'Report appointments to this environment (INT_R03).' },
);
