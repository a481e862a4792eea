// The Appointment of INT_R03, in ANS's two profiles.
import type { Appointment, AppointmentParticipant, Identifier } from 'fhir/r4.js';
import type { IdKind } from '../../domain/accounts/rules.js';
import { SYSTEMS } from '../../domain/accounts/systems.js';
import type { Report } from '../../domain/appointments/delivery.js';
import { CODE_SYSTEMS } from '../../domain/slots/terminology.js';

const PROFILE = 'http://sas.fr/fhir/StructureDefinition/FrAppointmentSAS';
const SOS_PROFILE = 'https://interop.esante.gouv.fr/ig/fhir/sas/StructureDefinition/sas-sos-appointment';
const OPERATOR = 'http://interopsante.org/fhir/StructureDefinition/FrAppointmentOperator';
const PARTICIPATIONS = 'http://terminology.hl7.org/CodeSystem/v3-ParticipationType';

function identifierOf(kind: IdKind, value: string): Identifier {
  const { system, code } = SYSTEMS[kind];
  return { type: { coding: [{ system: CODE_SYSTEMS.identifierType, code }] }, system, value };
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
