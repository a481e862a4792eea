import type { CodeableConcept, Slot } from 'fhir/r4.js';
import { writeTime, type Zone } from '../../platform/text/times.js';
import type { Flow, FreeSlot } from './agenda.js';
import { CODE_SYSTEMS, CPTS_EXTENSION, PROFILES } from './terminology.js';

const concept = (system: string, code: string): CodeableConcept => ({ coding: [{ system, code }] });

const VISIBILITIES = {
  public: { system: CODE_SYSTEMS.visibility, code: 'PUBLIC' },
  pro: { system: CODE_SYSTEMS.visibility, code: 'PRO' },
  sas: { system: CODE_SYSTEMS.visibility, code: 'SNP' },
  cpts: { system: CODE_SYSTEMS.visibility, code: 'CPTS' },
};
const MODES = {
  office: concept(CODE_SYSTEMS.mode, 'AMB'),
  home: concept(CODE_SYSTEMS.mode, 'HH'),
  video: concept(CODE_SYSTEMS.mode, 'VR'),
};
const WALK_IN = concept(CODE_SYSTEMS.appointmentType, 'WALKIN');
const ROUTINE = concept(CODE_SYSTEMS.appointmentType, 'ROUTINE');
const CPTS_CATEGORY = concept(CODE_SYSTEMS.category, '604');

/** The codes of TRE_R38: doctors' specialties, dentists' and nurses'. */
const SPECIALTY_CODE = /^S(M|CD|I)\d\d$/i;

/** Free texts come first, joined in one entry: ANS's kit allows no other form. */
function specialtiesOf(specialties: string[]): CodeableConcept[] {
  const texts = specialties.filter((specialty) => !SPECIALTY_CODE.test(specialty));
  const codes = specialties
    .filter((specialty) => SPECIALTY_CODE.test(specialty))
    .map((code) => code.toUpperCase());
  const coded = [...new Set(codes)].map((code) => concept(CODE_SYSTEMS.specialty, code));
  return texts.length > 0 ? [{ text: texts.join(', ') }, ...coded] : coded;
}

function serviceTypesOf({ modes, reasons, cpts }: FreeSlot): CodeableConcept[] {
  const types = modes.map((mode) => MODES[mode]);
  for (const text of reasons) types.push({ text });
  for (const id of cpts.length > 0 ? new Set(cpts.map(({ nationalId }) => nationalId)) : []) {
    const extension = [{ url: CPTS_EXTENSION, valueReference: { reference: `HealthcareService/${id}` } }];
    types.push({ extension, ...CPTS_CATEGORY });
  }
  return types;
}

export function slotResource(id: string, slot: FreeSlot, scheduleId: string, zone: Zone, flow: Flow): Slot {
  return {
    resourceType: 'Slot',
    id,
    meta: { profile: [PROFILES.slot[flow]], security: slot.visibility.map((value) => VISIBILITIES[value]) },
    serviceType: serviceTypesOf(slot),
    ...(slot.specialties.length > 0 && { specialty: specialtiesOf(slot.specialties) }),
    appointmentType: slot.walkIn ? WALK_IN : ROUTINE,
    schedule: { reference: `Schedule/${scheduleId}` },
    status: 'free',
    start: writeTime(slot.start, zone),
    end: writeTime(slot.end, zone),
    comment: slot.link,
  };
}
