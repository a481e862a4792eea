import type { ContactPoint, FhirResource, Identifier, Location, Schedule } from 'fhir/r4.js';
import { SYSTEMS } from '../accounts/systems.js';
import type { Cpts, Owner, Place } from './agenda.js';
import { CODE_SYSTEMS, PROFILES, STRUCTURE_SYSTEM } from './terminology.js';

const { identifierType, coreIdentifierType, locationIdentifierType } = CODE_SYSTEMS;

function identifier(code: string, typeSystems: string[], system: string, value: string): Identifier {
  return { type: { coding: typeSystems.map((typeSystem) => ({ system: typeSystem, code })) }, system, value };
}

const head = <T extends string>(
  resourceType: T,
  id: string,
  profile: string,
): { resourceType: T; id: string; meta: { profile: string[] } } => ({
  resourceType,
  id,
  meta: { profile: [profile] },
});

const telecomOf = (phone?: string): { telecom?: ContactPoint[] } =>
  phone ? { telecom: [{ system: 'phone', value: phone }] } : {};

function schedule(id: string, profile: string, ...actors: string[]): Schedule {
  return { ...head('Schedule', id, profile), actor: actors.map((reference) => ({ reference })) };
}

function location(id: string, profile: string, place: Place, system: string): Location {
  const hoursOfOperation = place.hours.map(({ days, opens, closes }) => ({
    daysOfWeek: days,
    openingTime: opens,
    closingTime: closes,
  }));
  return {
    ...head('Location', id, profile),
    identifier: [identifier('INTRN', [locationIdentifierType], system, place.id)],
    ...(place.name && { name: place.name }),
    address: { line: [place.line], city: place.city, postalCode: place.postalCode },
    ...(hoursOfOperation.length > 0 && { hoursOfOperation }),
  };
}

/** A Schedule and its place: a PractitionerRole that contains the Location, or for SOS Médecins the Location. */
export function agendaResources(id: string, owner: Owner, place: Place, system: string): FhirResource[] {
  if (owner.kind === 'association') {
    return [
      schedule(id, PROFILES.sosSchedule, `Location/${id}`),
      {
        ...location(id, PROFILES.sosLocation, place, system),
        ...telecomOf(place.phone),
        managingOrganization: { reference: `Organization/${owner.nationalId}` },
      },
    ];
  }
  const practitioner = `Practitioner/${owner.nationalId}`;
  return [
    schedule(id, PROFILES.schedule, practitioner, `PractitionerRole/${id}`),
    {
      ...head('PractitionerRole', id, PROFILES.role),
      contained: [location(id, PROFILES.location, place, system)],
      practitioner: { reference: practitioner },
      ...(place.structureId && {
        organization: {
          identifier: identifier('IDNST', [identifierType], STRUCTURE_SYSTEM, place.structureId),
        },
      }),
      location: [{ reference: `#${id}` }],
      ...telecomOf(place.phone),
    },
  ];
}

export function ownerResource({ kind, nationalId, name, familyName, givenName }: Owner): FhirResource {
  if (kind === 'association') {
    return {
      ...head('Organization', nationalId, PROFILES.sosOrganization),
      identifier: [identifier('IDNST', [locationIdentifierType], STRUCTURE_SYSTEM, nationalId)],
      ...(name && { name }),
    };
  }
  const names = { ...(familyName && { family: familyName }), ...(givenName && { given: [givenName] }) };
  return {
    ...head('Practitioner', nationalId, PROFILES.practitioner),
    identifier: [identifier('IDNPS', [identifierType], SYSTEMS.nationalId.system, nationalId)],
    ...((familyName ?? givenName) && { name: [names] }),
  };
}

export function cptsResources({ nationalId, name, phone }: Cpts): FhirResource[] {
  // The guide's profile wants the first system, and its version 1.1.0, which ANS's kit applies, the second.
  const typeSystems = [coreIdentifierType, locationIdentifierType];
  return [
    {
      ...head('HealthcareService', nationalId, PROFILES.cptsService),
      providedBy: { reference: `Organization/${nationalId}` },
    },
    {
      ...head('Organization', nationalId, PROFILES.cptsOrganization),
      identifier: [identifier('IDNST', typeSystems, STRUCTURE_SYSTEM, nationalId)],
      ...(name && { name }),
      ...telecomOf(phone),
    },
  ];
}
