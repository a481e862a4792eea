// The Appointment of INT_R03, in ANS's two profiles.
import type { Appointment, AppointmentParticipant, Identifier } from 'fhir/r4.js';
import type { IdKind } from '../../domain/accounts/rules.js';
import { SYSTEMS } from '../../domain/accounts/systems.js';
import type { Report } from '../../domain/appointments/delivery.js';

const PROFILE = 'http://sas.fr/fhir/StructureDefinition/FrAppointmentSAS';
const SOS_PROFILE = 'https://interop.esante.gouv.fr/ig/fhir/sas/StructureDefinition/sas-sos-appointment';
const OPERATOR = 'http://interopsante.org/fhir/StructureDefinition/FrAppointmentOperator';
const IDENTIFIER_TYPES = 'http://interopsante.org/fhir/CodeSystem/fr-v2-0203';
const PARTICIPATIONS = 'http://terminology.hl7.org/CodeSystem/v3-ParticipationType';

function identifierOf(kind: IdKind, value: string): Identifier {
  const { system, code } = SYSTEMS[kind];
  return { type: { coding: [{ system: IDENTIFIER_TYPES, code }] }, system, value };
}

/** SOS Médecins may not know yet which doctor will go. */
function participantOf(practitioner: string | null): AppointmentParticipant {
  return practitioner === null
    ? { type: [{ coding: [{ system: PARTICIPATIONS, code: 'ADM' }] }], status: 'needs-action' }
    : { actor: { identifier: identifierOf('nationalId', practitioner) }, status: 'accepted' };
}

/** It has no `id`: the SAS gives its own, and a conditional update with another would be refused. */
export function appointmentResource({ appointment, system, operator }: Report): Appointment {
  const { id, sos, status, start, end, created, practitioner } = appointment;
  return {
    resourceType: 'Appointment',
    meta: { profile: [sos ? SOS_PROFILE : PROFILE] },
    extension: [
      { url: OPERATOR, valueReference: { identifier: identifierOf(operator.kind, operator.value) } },
    ],
    identifier: [{ system, value: id }],
    status,
    start,
    end,
    ...(created !== null && { created }),
    participant: [participantOf(practitioner)],
  };
}
