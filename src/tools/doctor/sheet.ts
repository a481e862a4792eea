import { under } from '../../platform/config/addresses.js';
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
}

export function sheetsOf({ sas, fhir, web, app }: Config): Sheet[] {
  return Object.entries(sas).map(([environment, { clients, login }]) => ({
    environment,
    fhirEndpoint: under(fhir.baseUrl, ''),
    // Before any login is configured too: ANS gives the client id only once it has this.
    callbackUrl: web ? new URL(under(web.baseUrl, '/callback')).href : null,
    appUrl: app?.baseUrl ?? null,
    clientId: login?.clientId ?? null,
    clients,
  }));
}
