import type { CapabilityStatement, CapabilityStatementRestResource } from 'fhir/r4.js';
import { PROFILES } from '../../domain/slots/terminology.js';
import { under } from '../../platform/config/addresses.js';
import type { SasConfig } from '../../platform/config/schema.js';
import { readPackageJson, version } from '../../platform/package.js';

const SLOT: CapabilityStatementRestResource = { type: 'Slot', interaction: [{ code: 'search-type' }] };

const SLOT_SEARCHES: CapabilityStatementRestResource[] = [
  {
    ...SLOT,
    profile: PROFILES.slot.practitioner,
    supportedProfile: [PROFILES.slot.cpts, PROFILES.slot.sos],
    documentation:
      'INT_R01, and INT_R04 with _include=Slot:service-type-reference. Every criterion is required.',
    searchInclude: [
      'Slot:schedule',
      'Schedule:actor',
      'Slot:service-type-reference',
      'HealthcareService:organization',
    ],
    searchParam: [
      { name: 'start', type: 'date', documentation: 'Once with ge, and once with le.' },
      { name: 'status', type: 'token', documentation: 'free' },
      {
        name: 'schedule',
        type: 'reference',
        documentation: 'As schedule.actor:Practitioner.identifier, 1 to 25.',
      },
    ],
  },
  {
    type: 'Schedule',
    profile: PROFILES.sosSchedule,
    supportedProfile: [PROFILES.schedule],
    documentation: 'SOS Médecins. _has:Slot:schedule:start and _has:Slot:schedule:status are required too.',
    interaction: [{ code: 'search-type' }],
    searchInclude: ['Schedule:actor:Location', 'Location:organization'],
    searchRevInclude: ['Slot:schedule'],
    searchParam: [
      {
        name: 'actor',
        type: 'reference',
        documentation: 'As actor:Location.organization.identifier, 1 to 25.',
      },
    ],
  },
];

/** What this configuration serves. */
export function capabilitiesOf({ fhir, app }: SasConfig): CapabilityStatement {
  const statement = {
    ...readPackageJson<CapabilityStatement>('profiles/capability-statement.json'),
    software: { name: 'sas-gateway', version },
    implementation: { description: 'Regulator accounts from the SAS', url: under(fhir.baseUrl, '') },
  };
  if (!app?.slots && !fhir.upstream) return statement;
  const searches = app?.slots
    ? SLOT_SEARCHES
    : [{ ...SLOT, documentation: "Passed on to the editor's own API." }];
  return {
    ...statement,
    title: 'SAS regulator accounts (INT_R02) and slot search',
    rest: statement.rest?.map((rest) => ({ ...rest, resource: [...(rest.resource ?? []), ...searches] })),
  };
}
