import type { ConfigFault } from './interpolate.js';
import type { AppConfig, Config } from './schema.js';

/** The system of the app's own ids. The checks below make sure of one wherever it is used. */
export function identifierSystemOf(app: AppConfig | undefined): string {
  const system = app?.identifierSystem ?? app?.baseUrl ?? '';
  return /^\d/.test(system) ? `urn:oid:${system}` : system;
}

/** Intl also takes abbreviations, and picks one of their meanings: AST is Alaska's there, not the Antilles'. */
export const ZONE_NAME = /\/|^(UTC|GMT)$/i;

function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return ZONE_NAME.test(timeZone);
  } catch {
    return false;
  }
}

export function* bookingNeeds({ app, sas }: Config): Iterable<ConfigFault> {
  // The default is not looked up: that would load the zone data into a gateway that has no use for it.
  if (app && app.timeZone !== 'Europe/Paris' && !isTimeZone(app.timeZone)) {
    yield { key: 'app.timeZone', text: 'must be an IANA time zone, such as Europe/Paris or Indian/Reunion.' };
  }
  const users = app?.slots ? ['app.slots'] : [];
  for (const [name, { appointments }] of Object.entries(sas)) {
    if (!appointments) continue;
    users.push(`sas.${name}.appointments`);
    if (/[?#]|\/Appointment\/?$/.test(appointments.url)) {
      yield {
        key: `sas.${name}.appointments.url`,
        text: 'must be the FHIR base, with no /Appointment, query or fragment.',
      };
    }
  }
  if (users.length > 0 && app?.baseUrl === undefined) {
    yield { key: 'app.baseUrl', text: `is required with ${users.join(' and ')}: give your app's URL.` };
  }
}
