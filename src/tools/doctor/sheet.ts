import { under } from '../../platform/config/addresses.js';
import { identifierSystemOf } from '../../platform/config/booking.js';
import { redirectUriOf } from '../../platform/config/providers.js';
import type { Config } from '../../platform/config/schema.js';

/** What ANS asks an editor for, in one environment (INT_SSO, 2.5.2), with the endpoint of INT_R01 and INT_R02. */
export interface Sheet {
  environment: string;
  fhirEndpoint: string;
  /** Null with no web listener. */
  callbackUrl: string | null;
  appUrl: string | null;
  /** What ANS gave in return, to compare with its own records. */
  clientId: string | null;
  clients: { cn: string; ou: string }[];
  /** Null if nothing answers the SAS's searches. */
  slots: { answeredBy: 'app' | 'upstream'; practitioners: string; associations: string } | null;
  /** Null if none are reported. `url` is ANS's, and `identifierSystem` is the editor's "autorité d'affectation". */
  appointments: { url: string; identifierSystem: string } | null;
}

export function sheetsOf({ sas, fhir, web, app }: Config): Sheet[] {
  if (!fhir) return [];
  const answeredBy = app?.slots ? 'app' : fhir.upstream && 'upstream';
  const searches = {
    practitioners: under(fhir.baseUrl, '/Slot'),
    associations: under(fhir.baseUrl, '/Schedule'),
  };
  return Object.entries(sas).map(([environment, { clients, login, appointments }]) => ({
    environment,
    fhirEndpoint: under(fhir.baseUrl, ''),
    // Before any login is configured too: ANS gives the client id only once it has this.
    callbackUrl: web ? redirectUriOf(web, { name: environment }) : null,
    appUrl: app?.baseUrl ?? null,
    clientId: login?.clientId ?? null,
    clients,
    slots: answeredBy ? { answeredBy, ...searches } : null,
    appointments: appointments ? { url: appointments.url, identifierSystem: identifierSystemOf(app) } : null,
  }));
}
