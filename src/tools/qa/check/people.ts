import { randomBytes, randomInt, randomUUID } from 'node:crypto';
import type { Identifier, IdKind, Regulator } from '../../../domain/accounts/rules.js';

/** A regulator with one identifier, as the SAS sends them. */
export interface Person {
  id: Identifier;
  email: string;
  familyName: string;
  givenName: string;
  active: boolean;
}

/** Shaped like an RPPS number (8, then 11 digits) but far from those in use, which start with 10 or 99. */
export function freshId(kind: IdKind): Identifier {
  return { kind, value: kind === 'nationalId' ? `85${randomInt(1e9, 1e10)}` : randomUUID() };
}

export const freshEmail = (): string => `check-${randomBytes(6).toString('hex')}@sas-check.example`;

export function freshPerson(kind: IdKind = 'technicalId'): Person {
  return { id: freshId(kind), email: freshEmail(), familyName: 'Recette', givenName: 'Zoé', active: true };
}

export function regulatorOf({ id, ...rest }: Person): Regulator {
  return { nationalId: null, technicalId: null, [id.kind]: id.value, ...rest };
}
