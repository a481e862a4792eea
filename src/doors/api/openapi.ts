// Completes what @fastify/swagger gathers from the routes, so that a generator gives good names.
import { isDeepStrictEqual } from 'node:util';
import { readPackageJson } from '../../platform/package.js';
import { callsToTheApp } from './openapi-webhooks.js';

type Node = Record<string, unknown>;

const COMPONENTS = '#/components/schemas/';
const isNode = (value: unknown): value is Node => typeof value === 'object' && value !== null;

/** slots.schema.json's `place` is AgendaPlace, as in `sas-gateway/client`. */
const slotSchemaName = (name: string): string =>
  name === 'agenda' ? 'Agenda' : `Agenda${name.charAt(0).toUpperCase()}${name.slice(1)}`;

/** The published JSON Schema, with each definition in place and titled. */
function slotAnswer(): unknown {
  const { definitions, ...root } = readPackageJson<{ definitions: Record<string, Node> }>(
    'profiles/slots.schema.json',
  );
  const expand = (node: object): unknown =>
    JSON.parse(JSON.stringify(node), (_key, value: unknown) => {
      if (!isNode(value) || typeof value.$ref !== 'string') return value;
      const name = value.$ref.replace('#/definitions/', '');
      return expand({ ...definitions[name], title: slotSchemaName(name) });
    });
  return expand({ ...root, $schema: undefined, title: 'SlotAnswer' });
}

/** A copy in which each schema that has a `title` has moved to `named`, and left a reference. */
function hoist(value: unknown, named: Node): unknown {
  if (Array.isArray(value)) return value.map((item) => hoist(item, named));
  if (!isNode(value)) return value;
  const copy = Object.fromEntries(Object.entries(value).map(([key, item]) => [key, hoist(item, named)]));
  const { title } = copy;
  if (typeof title !== 'string') return copy;
  if (title in named && !isDeepStrictEqual(named[title], copy)) {
    throw new Error(`Two different schemas have the title ${title}.`);
  }
  named[title] = copy;
  return { $ref: COMPONENTS + title };
}

export function completeDocument(gathered: object): object {
  const { paths, components } = gathered as { paths: Node; components: Node };
  const schemas: Node = {};
  return {
    ...gathered,
    paths: hoist(paths, schemas),
    webhooks: hoist(callsToTheApp(slotAnswer()), schemas),
    components: { ...components, schemas },
  };
}
