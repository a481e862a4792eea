import { Ajv, type ErrorObject, type SchemaObject } from 'ajv';
import { readPackageJson } from '../../platform/package.js';

/** Gives the cause if a value breaks the schema. */
export type Rule = (value: unknown) => string | undefined;

export interface Field {
  required: boolean;
  rule: Rule;
  /** For a list of plain values. */
  itemRule?: Rule;
}

export type ShapeName = 'agenda' | 'practitioner' | 'association' | 'place' | 'hours' | 'slot' | 'cpts';
export type Shape = ReadonlyMap<string, Field>;

interface Definition {
  required: string[];
  properties: Record<string, SchemaObject & { items?: SchemaObject }>;
}

const schema = readPackageJson<{
  properties: { agendas: { maxItems: number } };
  definitions: Record<ShapeName, Definition>;
}>('profiles/slots.schema.json');

/** The most slots, and the most agendas, in one answer. */
export const MAX_ROWS = schema.properties.agendas.maxItems;

const TYPES: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};

function causeOf({ keyword, params, message }: ErrorObject): string {
  const { type, allowedValues, limit } = params as {
    type: string | string[];
    allowedValues: string[];
    limit: number;
  };
  if (keyword === 'type')
    return `must be ${[type]
      .flat()
      .flatMap((name) => TYPES[name] ?? [])
      .join(' or ')}`;
  if (keyword === 'enum') return `must be one of: ${allowedValues.join(', ')}`;
  if (keyword === 'maxLength') return `is over ${limit} characters`;
  if (keyword === 'maxItems') return `has over ${limit} items`;
  if (keyword === 'maximum' || keyword === 'minimum') return 'is too long for a JSON number: give it as text';
  return message ?? 'is not valid';
}

// The schema is our own, and a test checks it against the meta-schema.
const ajv = new Ajv({ allowUnionTypes: true, validateSchema: false });

function ruleOf(part: SchemaObject): Rule {
  const validate = ajv.compile(part.$ref ? { type: 'object' } : part);
  return (value) => (validate(value) ? undefined : validate.errors?.map(causeOf)[0]);
}

function shapeOf({ required, properties }: Definition): Shape {
  return new Map(
    Object.entries(properties).map(([name, { items, ...own }]) => [
      name,
      { required: required.includes(name), rule: ruleOf(own), itemRule: items && ruleOf(items) },
    ]),
  );
}

/** The published schema, compiled field by field, so that a fault costs one value or one row and no more. */
export const SHAPES = Object.fromEntries(
  Object.entries(schema.definitions).map(([name, definition]) => [name, shapeOf(definition)]),
) as Record<ShapeName, Shape>;
