// The addresses and codes that ANS's guide fixes for slot searches.

const OLD = 'http://sas.fr/fhir/StructureDefinition';
const NEW = 'https://interop.esante.gouv.fr/ig/fhir/sas/StructureDefinition';

export const PROFILES = {
  bundle: {
    practitioner: `${OLD}/BundleAgregateur`,
    cpts: `${NEW}/sas-cpts-bundle-aggregator`,
    sos: `${NEW}/sas-sos-bundle-aggregator`,
  },
  slot: {
    practitioner: `${OLD}/FrSlotAgregateur`,
    cpts: `${NEW}/sas-cpts-slot-aggregator`,
    sos: `${NEW}/sas-sos-slot-aggregator`,
  },
  schedule: `${OLD}/FrScheduleAgregateur`,
  practitioner: `${OLD}/FrPractitionerAgregateur`,
  role: `${OLD}/FrPractitionerRoleExerciceAgregateur`,
  location: `${OLD}/FrLocationAgregateur`,
  cptsService: `${NEW}/sas-cpts-healthcareservice-aggregator`,
  cptsOrganization: `${NEW}/sas-cpts-organization-aggregator`,
  sosSchedule: `${NEW}/sas-sos-schedule-aggregator`,
  sosLocation: `${NEW}/sas-sos-location-aggregator`,
  sosOrganization: `${NEW}/sas-sos-organization-aggregator`,
} as const;

export const STRUCTURE_SYSTEM = 'urn:oid:1.2.250.1.71.4.2.2';

export const CPTS_EXTENSION = 'http://hl7.org/fhir/5.0/StructureDefinition/extension-Slot.serviceType';

export const CODE_SYSTEMS = {
  visibility: 'https://mos.esante.gouv.fr/NOS/TRE_R314-TypeCreneau/FHIR/TRE-R314-TypeCreneau',
  mode: 'http://terminology.hl7.org/CodeSystem/v3-ActCode',
  appointmentType: 'http://terminology.hl7.org/CodeSystem/v2-0276',
  specialty: 'https://mos.esante.gouv.fr/NOS/TRE_R38-SpecialiteOrdinale/FHIR/TRE-R38-SpecialiteOrdinale',
  category:
    'https://mos.esante.gouv.fr/NOS/TRE_R66-CategorieEtablissement/FHIR/TRE-R66-CategorieEtablissement',
  identifierType: 'http://interopsante.org/fhir/CodeSystem/fr-v2-0203',
  coreIdentifierType: 'https://hl7.fr/ig/fhir/core/CodeSystem/fr-core-cs-v2-0203',
  locationIdentifierType: 'http://interopsante.org/fhir/CodeSystem/fr-location-identifier-type',
} as const;
