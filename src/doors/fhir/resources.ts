import type { Bundle, BundleEntry, OperationOutcome, Practitioner } from 'fhir/r4.js';
import { type Account, isActiveAtSas } from '../../domain/accounts/account.js';
import { identifiersOf, type Regulator } from '../../domain/accounts/rules.js';
import { SAS_SOURCE, SYSTEMS } from '../../domain/accounts/systems.js';
import type { Fault } from '../../platform/errors.js';
import { etagOf } from './versions.js';

const PROFILE = 'https://interop.esante.gouv.fr/ig/fhir/sas/StructureDefinition/FrPractitionerRegul';
const TYPE_SYSTEM = 'http://interopsante.org/fhir/CodeSystem/fr-v2-0203';
const ERROR_SYSTEM = 'urn:sas-gateway:error';

/** A regulator as the SAS sends one. */
export function regulatorResource(regulator: Regulator): Practitioner {
  const identifier = identifiersOf(regulator)
    .reverse() // National first.
    .map(({ kind, value }) => {
      const { system, code } = SYSTEMS[kind];
      return { type: { coding: [{ system: TYPE_SYSTEM, code }] }, system, value };
    });
  return {
    resourceType: 'Practitioner',
    meta: { source: SAS_SOURCE, profile: [PROFILE] },
    // An inactive account may have given up its last identifier, and FHIR has no empty arrays.
    ...(identifier.length > 0 && { identifier }),
    active: regulator.active,
    name: [{ family: regulator.familyName, given: [regulator.givenName] }],
    telecom: [{ system: 'email', value: regulator.email }],
  };
}

export function accountResource(account: Account): Practitioner {
  const { resourceType, meta, ...content } = regulatorResource({
    ...account,
    active: isActiveAtSas(account),
  });
  return {
    resourceType,
    id: account.id,
    meta: { versionId: String(account.version), lastUpdated: account.updatedAt, ...meta },
    ...content,
  };
}

export const urlOf = (base: string, accountId: string): string => `${base}/Practitioner/${accountId}`;

/** A cause may quote the request, and a FHIR string holds no control character or half of a surrogate pair. */
const asFhirString = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}]/gu, (c) => (/\s/.test(c) ? ' ' : '\ufffd'));

/** INT_R02, 2.4.2: always `error` and `invalid`, so the cause is in the details. */
export function faultOutcome({ issues }: Fault, reference: string): OperationOutcome {
  return {
    resourceType: 'OperationOutcome',
    id: reference,
    issue: issues.map(({ code, text, expression }) => ({
      severity: 'error',
      code: 'invalid',
      details: { coding: [{ system: ERROR_SYSTEM, code }], text: asFhirString(text) },
      ...(expression !== undefined && { expression: [expression] }),
    })),
  };
}

export function successOutcome(text: string): OperationOutcome {
  return {
    resourceType: 'OperationOutcome',
    issue: [{ severity: 'information', code: 'informational', details: { text } }],
  };
}

/** The part of a resource that a reader asked for. */
export type Subset = (whole: Practitioner) => Practitioner;

export function searchEntry(base: string, account: Account, subset: Subset): BundleEntry {
  return {
    fullUrl: urlOf(base, account.id),
    resource: subset(accountResource(account)),
    search: { mode: 'match' },
  };
}

export function historyEntry(base: string, account: Account, subset: Subset): BundleEntry {
  const created = account.version === 1;
  return {
    fullUrl: urlOf(base, account.id),
    resource: subset(accountResource(account)),
    request: created
      ? { method: 'POST', url: 'Practitioner' }
      : { method: 'PUT', url: `Practitioner/${account.id}` },
    response: { status: created ? '201' : '200', etag: etagOf(account), lastModified: account.updatedAt },
  };
}

export function bundle(
  type: 'searchset' | 'history',
  total: number | undefined,
  links: { self: string; next?: string },
  entry: BundleEntry[],
): Bundle {
  const link = Object.entries(links).flatMap(([relation, url]) => (url ? { relation, url } : []));
  return { resourceType: 'Bundle', type, total, link, ...(entry.length > 0 && { entry }) };
}
