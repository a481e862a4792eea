// The constants of ANS's guide (ans.fhir.fr.sas 1.2.0). They are kept apart from those of the gateway's own bundles on
// purpose: a judge that shared them would share their mistakes.

export type Flow = 'individual' | 'cpts' | 'sos';

const OLDER = 'http://sas.fr/fhir/StructureDefinition/';
const NEWER = 'https://interop.esante.gouv.fr/ig/fhir/sas/StructureDefinition/';

const OF_PRACTITIONERS = {
  Schedule: `${OLDER}FrScheduleAgregateur`,
  Practitioner: `${OLDER}FrPractitionerAgregateur`,
  PractitionerRole: `${OLDER}FrPractitionerRoleExerciceAgregateur`,
  Location: `${OLDER}FrLocationAgregateur`,
};

/** By resource type. A flow has no other type. */
export const PROFILES: Record<Flow, Record<string, string> & { Bundle: string }> = {
  individual: { Bundle: `${OLDER}BundleAgregateur`, Slot: `${OLDER}FrSlotAgregateur`, ...OF_PRACTITIONERS },
  cpts: {
    Bundle: `${NEWER}sas-cpts-bundle-aggregator`,
    Slot: `${NEWER}sas-cpts-slot-aggregator`,
    ...OF_PRACTITIONERS,
    HealthcareService: `${NEWER}sas-cpts-healthcareservice-aggregator`,
    Organization: `${NEWER}sas-cpts-organization-aggregator`,
  },
  sos: {
    Bundle: `${NEWER}sas-sos-bundle-aggregator`,
    Slot: `${NEWER}sas-sos-slot-aggregator`,
    Schedule: `${NEWER}sas-sos-schedule-aggregator`,
    Location: `${NEWER}sas-sos-location-aggregator`,
    Organization: `${NEWER}sas-sos-organization-aggregator`,
  },
};

export const FLOW_NAMES: Record<Flow, string> = {
  individual: 'INT_R01',
  cpts: 'INT_R04',
  sos: 'SOS Médecins',
};

export const SLOT_TYPES: Record<Flow, string[]> = {
  individual: ['PUBLIC', 'PRO', 'SNP'],
  cpts: ['PUBLIC', 'PRO', 'SNP', 'CPTS'],
  sos: ['PUBLIC', 'SNP'],
};

const nomenclature = (table: string, name: string): string =>
  `https://mos.esante.gouv.fr/NOS/TRE_${table}-${name}/FHIR/TRE-${table}-${name}`;

export const SYSTEM = {
  person: 'urn:oid:1.2.250.1.71.4.2.1',
  structure: 'urn:oid:1.2.250.1.71.4.2.2',
  identifierType: 'http://interopsante.org/fhir/CodeSystem/fr-v2-0203',
  placeIdentifierType: 'http://interopsante.org/fhir/CodeSystem/fr-location-identifier-type',
  coreIdentifierType: 'https://hl7.fr/ig/fhir/core/CodeSystem/fr-core-cs-v2-0203',
  slotType: nomenclature('R314', 'TypeCreneau'),
  specialty: nomenclature('R38', 'SpecialiteOrdinale'),
  category: nomenclature('R66', 'CategorieEtablissement'),
  consultation: 'http://terminology.hl7.org/CodeSystem/v3-ActCode',
  booking: 'http://terminology.hl7.org/CodeSystem/v2-0276',
};

export const CPTS_EXTENSION = 'http://hl7.org/fhir/5.0/StructureDefinition/extension-Slot.serviceType';

export interface IdForm {
  pattern: RegExp;
  name: string;
}

/** National ids, with their prefix. Corsica's departments are 2A and 2B, and ADELI writes 9A to 9F overseas. */
export const ID_FORMS = {
  person: {
    pattern: /^(8\d{11}|0(\d\d|2[AB]|9[A-F])\d{7})$/,
    name: '8 and an RPPS number, or 0 and an ADELI number',
  },
  finess: { pattern: /^1\d[\dAB]\d{7}$/, name: '1 and a FINESS number' },
  siret: { pattern: /^3\d{14}$/, name: '3 and a SIRET number' },
  structure: {
    pattern: /^(1\d[\dAB]\d{7}|[34]\d{14}|0(\d\d|2[AB]|9[A-F])\d{9})$/,
    name: '1 and a FINESS, 3 and a SIRET, 4 and an RPPS-rang, or 0 and an ADELI-rang number',
  },
} satisfies Record<string, IdForm>;
