// Reads the product's interface as lists of facts, in the form that interface.json holds the released ones.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { run } from '../support/cli.js';

export const packageFile = (name) =>
  JSON.parse(readFileSync(createRequire(import.meta.url).resolve(`sas-gateway/${name}`), 'utf8'));

/** A command's positional arguments, flags and subcommands, from its help. */
export async function helpOf(command) {
  const { stdout } = await run([...command.split(' ').slice(1), '--help']);
  const usage = /^Usage: (.*)/.exec(stdout)?.[1] ?? '';
  const terms = (heading) =>
    [...(stdout.split(`\n${heading}:\n`)[1]?.split('\n\n')[0] ?? '').matchAll(/^ {2}(\S+(?: \S+)*)/gm)].map(
      ([, term]) => term,
    );
  return {
    // An unknown subcommand gets its parent's help.
    name: usage.replace(/ [[<].*/, ''),
    arguments: (usage.match(/[[<]\S+/g) ?? []).filter((word) => !['[options]', '[command]'].includes(word)),
    flags: terms('Options').flatMap((term) =>
      term.match(/(?<=^| )--?[\w-]+/g).map((flag) => (/[<[]/.test(term) ? `${flag} <value>` : flag)),
    ),
    subcommands: terms('Commands').map((term) => term.split(/[ |]/)[0]),
  };
}

/** Each node of a JSON Schema with its key path. The branches of a union or a condition share their parent's. */
function* nodesOf(node, path = '', conditional = false) {
  if (typeof node !== 'object') return;
  yield { node, path, conditional };
  for (const part of node.allOf ?? []) yield* nodesOf(part, path, conditional);
  for (const branch of [node.anyOf, node.oneOf, node.then, node.else].flat())
    yield* nodesOf(branch, path, true);
  const children = { ...node.properties, '*': node.additionalProperties, '[]': node.items };
  for (const [key, child] of Object.entries(children)) yield* nodesOf(child, path ? `${path}.${key}` : key);
}

export function configurationOf(schema) {
  const [keys, required] = [{}, []];
  for (const { node, path, conditional } of nodesOf(schema)) {
    (keys[path] ??= []).push(
      ...[node.type ?? []].flat(),
      ...(node.enum ?? ('const' in node ? [node.const] : [])).map((value) => `= ${value}`),
      ...('default' in node ? [`default ${JSON.stringify(node.default)}`] : []),
    );
    if (!conditional) required.push(...(node.required ?? []).map((key) => (path ? `${path}.${key}` : key)));
  }
  return { keys, required };
}

/** The type and the labels of each of the gateway's own metrics in a scrape. */
export function metricsOf(text) {
  const metrics = {};
  for (const [, name, type] of text.matchAll(/^# TYPE (sas_gateway_\w+) (\w+)/gm)) {
    const samples = [...text.matchAll(new RegExp(`^${name}(?:_bucket)?\\{(.*)\\}`, 'gm'))];
    const labels = samples.flatMap(([, pairs]) => [...pairs.matchAll(/(\w+)="(?:\\.|[^"\\])*"/g)]);
    metrics[name] = [type, ...new Set(labels.map(([, label]) => `label ${label}`))];
  }
  return metrics;
}

/** Each operation of an OpenAPI document, with its parameters. */
export const operationsOf = ({ paths }) =>
  Object.fromEntries(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, { parameters = [] }]) => [
        `${method.toUpperCase()} ${path}`,
        parameters.map(({ name, required }) => (required ? name : `${name}?`)),
      ]),
    ),
  );
