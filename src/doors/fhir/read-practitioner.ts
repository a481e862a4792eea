import { Ajv, type AnySchemaObject, type ErrorObject } from 'ajv';
import type { Practitioner } from 'fhir/r4.js';
import { ID_KINDS, type IdKind, type Regulator } from '../../domain/accounts/rules.js';
import { SYSTEMS } from '../../domain/accounts/systems.js';
import { Fault, type Issue } from '../../platform/errors.js';
import { readPackageJson } from '../../platform/package.js';
import { isRecord, isStorable } from '../../platform/text/clean.js';
import { tidyPractitioner } from './tidy.js';

const validate = new Ajv({ allErrors: true, verbose: true, strictTypes: false }).compile(
  readPackageJson<AnySchemaObject>('profiles/practitioner.schema.json'),
);

const COMPLAINTS: Record<string, string> = {
  required: 'is missing or empty',
  minItems: 'is missing or empty',
  maxItems: 'has several different values',
  maxLength: 'is over 255 characters',
  type: 'has the wrong JSON type',
};

function toIssue({ keyword, instancePath, params, parentSchema = {} }: ErrorObject): Issue {
  const missing = (params as { missingProperty?: string }).missingProperty;
  const schema = missing
    ? (parentSchema.properties as Record<string, AnySchemaObject>)[missing]
    : parentSchema;
  // No indexes: tidying has dropped and merged entries, so they would not be the sender's.
  const expression = `Practitioner${instancePath.replace(/\/\d+/g, '')}/${missing ?? ''}`
    .replace(/\/$/, '')
    .replaceAll('/', '.');
  return {
    code: keyword === 'required' || keyword === 'minItems' ? 'field-missing' : 'field-invalid',
    expression,
    text: `${expression} ${COMPLAINTS[keyword] ?? 'is not valid'}. ${String(schema?.description ?? '')}`.trim(),
  };
}

/** FHIR forbids processing a resource while ignoring a modifier extension, wherever it stands. */
function hasModifier(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(hasModifier);
  if (!isRecord(value)) return false;
  return [value.modifierExtension ?? []].flat().length > 0 || Object.values(value).some(hasModifier);
}

function valuesOf({ identifier = [] }: Practitioner, kind: IdKind): (string | undefined)[] {
  return identifier.filter(({ system }) => system === SYSTEMS[kind].system).map(({ value }) => value);
}

function findIssues(resource: unknown, practitioner: Practitioner): Issue[] {
  const errors = validate(practitioner) === true ? [] : (validate.errors ?? []);
  const issues = errors.filter(({ keyword }) => keyword !== 'if').map(toIssue);
  const ambiguous = (expression: string, complaint: string): number =>
    issues.push({ code: 'field-invalid', expression, text: `${expression} ${complaint}.` });
  for (const kind of ID_KINDS) {
    if (new Set(valuesOf(practitioner, kind)).size > 1) {
      ambiguous('Practitioner.identifier', `has several values for the system ${SYSTEMS[kind].system}`);
    }
  }
  if (hasModifier(resource)) {
    ambiguous(
      'Practitioner.modifierExtension',
      'could change the meaning of the request, and none is supported',
    );
  }
  return [...new Map(issues.map((issue) => [issue.text, issue])).values()];
}

/** Reads a parsed request or fixture. Its Fault lists every field at fault. */
export function readPractitioner(resource: unknown): Regulator {
  if (!isRecord(resource)) throw new Fault('json-invalid', 'The JSON must be an object: one Practitioner.');
  const practitioner = tidyPractitioner(resource) as unknown as Practitioner;
  const email: unknown = practitioner.telecom?.[0]?.value;

  const issues = findIssues(resource, practitioner);
  if (issues[0]) {
    const person = typeof email === 'string' && isStorable(email) && email.length <= 255 ? email : undefined;
    throw new Fault(issues[0].code, issues.map(({ text }) => text).join(' '), { issues, person });
  }
  // The schema has required each of these.
  const name = practitioner.name?.[0];
  return {
    nationalId: valuesOf(practitioner, 'nationalId')[0] ?? null,
    technicalId: valuesOf(practitioner, 'technicalId')[0] ?? null,
    active: practitioner.active as boolean,
    email: email as string,
    familyName: name?.family as string,
    givenName: name?.given?.[0] as string,
  };
}
