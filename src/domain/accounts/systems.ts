import { ID_KINDS, type IdKind } from './rules.js';

export const SYSTEMS = {
  nationalId: { system: 'urn:oid:1.2.250.1.71.4.2.1', code: 'IDNPS' },
  technicalId: { system: 'urn:oid:1.2.250.1.213.3.6', code: 'INTRN' },
} as const satisfies Record<IdKind, object>;

/** `meta.source` of every request: the SAS platform, which also issues technical ids. */
export const SAS_SOURCE = SYSTEMS.technicalId.system;

export const FHIR_JSON = 'application/fhir+json; charset=utf-8';

export function kindOfSystem(system: unknown): IdKind | undefined {
  return ID_KINDS.find((kind) => SYSTEMS[kind].system === system);
}
