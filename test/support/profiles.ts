// A FHIR validator that knows nothing of the SAS: all that it enforces comes from a folder of StructureDefinitions
// and ValueSets, and from FHIR R4's own data types and terminology.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readJson } from '@medplum/definitions';
import fhirpath from 'fhirpath';
import r4 from 'fhirpath/fhir-context/r4';

const CORE = 'http://hl7.org/fhir/StructureDefinition/';
const isObject = (value) => typeof value === 'object' && value !== null;
const list = (value) => (value === undefined ? [] : [value].flat());
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const valueOf = (element, prefix) => Object.entries(element).find(([key]) => key.startsWith(prefix))?.[1];
const under = (value, path) => path.reduce((all, key) => all.flatMap((item) => list(item?.[key])), [value]);

/** FHIR's `pattern`: the value may hold more. */
function holds(value, pattern) {
  if (Array.isArray(pattern)) return pattern.every((part) => list(value).some((item) => holds(item, part)));
  if (!isObject(pattern)) return value === pattern;
  return Object.entries(pattern).every(([key, part]) => holds(value?.[key], part));
}

const descendants = (concepts = []) => concepts.flatMap((item) => [item, ...descendants(item.concept)]);

export function loadProfiles(folder) {
  const core = ['profiles-types', 'valuesets', 'v3-codesystems'].flatMap((name) =>
    readJson(`fhir/r4/${name}.json`).entry.map(({ resource }) => resource),
  );
  const own = readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')));
  const known = new Map([...core, ...own].map((resource) => [resource.url, resource]));
  /** The value sets that were met, and that neither source holds. */
  const unchecked = new Set();
  const compiled = new Map();

  function isMember(value, canonical) {
    const valueSet = known.get(canonical.split('|')[0]);
    if (!valueSet) return void unchecked.add(canonical);
    const codings = typeof value === 'string' ? [{ code: value, isBare: true }] : (value.coding ?? [value]);
    return valueSet.compose.include.some(({ system, concept, filter }) => {
      const all = descendants(known.get(system)?.concept);
      const concepts =
        concept ?? (filter ? descendants(all.filter(({ code }) => code === filter[0].value)) : all);
      return codings.some(
        (coding) =>
          (coding.isBare || coding.system === system) && concepts.some(({ code }) => code === coding.code),
      );
    });
  }

  function isTrue(value, base, expression, { resource, rootResource }) {
    const key = `${base} ${expression}`;
    // R4's dom-3 calls as() on a collection, an erratum that R4B corrects so.
    const corrected = expression.replaceAll('descendants().as(', 'descendants().ofType(');
    if (!compiled.has(key))
      compiled.set(key, fhirpath.compile({ base, expression: corrected }, r4, { traceFn() {} }));
    return !compiled.get(key)(value, { resource, rootResource }).includes(false);
  }

  const elementsAfter = (profile, start) =>
    profile.snapshot.element.filter(({ id }) => id.startsWith(start) && !/[.:]/.test(id.slice(start.length)));

  function isInSlice({ value, type }, profile, slice, discriminator) {
    const path = discriminator.path === '$this' ? [] : discriminator.path.split('.');
    const target = profile.snapshot.element.find(({ id }) => id === [slice.id, ...path].join('.'));
    const values = under(value, path);
    if (['type', 'profile'].includes(discriminator.type)) {
      return values.some((item) => target.type.some(({ code }) => code === (item.resourceType ?? type.code)));
    }
    const wanted = target
      ? (valueOf(target, 'fixed') ?? valueOf(target, 'pattern'))
      : slice.type[0].profile[0];
    return values.some((item) => (wanted ? holds(item, wanted) : isMember(item, target.binding.valueSet)));
  }

  function* cardinality({ min, max, sliceName }, count, path) {
    if (count >= min && (max === '*' || count <= Number(max))) return;
    yield `${path}${sliceName ? `:${sliceName}` : ''}: ${count} found, ${min}..${max} allowed`;
  }

  function* primitive(value, type, path) {
    const code = type.extension?.[0].valueUrl ?? type.code;
    const form = known.get(CORE + code)?.snapshot.element.find(({ id }) => id === `${code}.value`);
    const regex = form?.type[0].extension?.find(({ url }) => url.endsWith('/regex'))?.valueString;
    const json = code === 'boolean' ? code : /^(integer|decimal|\w+Int)$/.test(code) ? 'number' : 'string';
    // Java's \S, for which these patterns are written, takes in no-break spaces.
    const text = String(value).replace(/[^\S \t\r\n]/g, '_');
    if (typeof value !== json || (regex && !new RegExp(`^(?:${regex})$`).test(text)))
      yield `${path}: not a valid ${code}`;
  }

  function* children(value, profile, element, path, context) {
    const unknown = new Set(Object.keys(value).filter((key) => key !== 'resourceType'));
    for (const child of elementsAfter(profile, `${element.id}.`)) {
      const name = child.id.split('.').at(-1);
      const items = [];
      for (const type of child.type ?? [{ code: 'BackboneElement' }]) {
        const key = name.replace('[x]', capital(type.code));
        if (!unknown.delete(key) || value[key] === undefined) continue;
        const isList = child.base.max !== '1';
        if (Array.isArray(value[key]) !== isList)
          yield `${path}.${key}: must ${isList ? '' : 'not '}be a list`;
        if (value[key]?.length === 0) yield `${path}.${key}: empty`;
        items.push(
          ...list(value[key]).map((item, index) => ({
            value: item,
            type,
            path: `${path}.${key}${isList ? `[${index}]` : ''}`,
          })),
        );
      }
      yield* cardinality(child, items.length, `${path}.${name}`);
      const unsliced = new Set(items);
      for (const slice of elementsAfter(profile, `${child.id}:`)) {
        const { discriminator } = child.slicing ?? { discriminator: [{ type: 'value', path: 'url' }] };
        const members = items.filter((item) =>
          discriminator.every((one) => isInSlice(item, profile, slice, one)),
        );
        yield* cardinality(slice, members.length, `${path}.${name}`);
        for (const member of members) {
          unsliced.delete(member);
          yield* item(member, profile, slice, context);
        }
      }
      for (const rest of unsliced) if (child.slicing?.rules === 'closed') yield `${rest.path}: in no slice`;
      for (const each of items) yield* item(each, profile, child, context);
    }
    for (const key of unknown) yield `${path}.${key}: unknown element`;
  }

  function* item({ value, type, path }, profile, element, context) {
    if (value === null || value === '' || (isObject(value) && Object.keys(value).length === 0))
      return yield `${path}: empty`;
    const [fixed, pattern] = [valueOf(element, 'fixed'), valueOf(element, 'pattern')];
    if (fixed !== undefined && !(holds(value, fixed) && holds(fixed, value)))
      yield `${path}: not the fixed value`;
    if (pattern !== undefined && !holds(value, pattern)) yield `${path}: does not match the pattern`;
    const { strength, valueSet } = element.binding ?? {};
    if (strength === 'required' && isMember(value, valueSet) === false) yield `${path}: not in ${valueSet}`;
    if (/^[a-z]/.test(type.code)) return yield* primitive(value, type, path);
    if (!isObject(value)) return yield `${path}: must be an object`;
    if (value.resourceType && element.id.includes('.')) {
      const root = element.id.endsWith('.contained') ? context.rootResource : value;
      return yield* resource(value, path, root, type.profile);
    }
    const base = type.code === 'BackboneElement' ? element.path : type.code;
    for (const { key, severity, expression } of element.constraint ?? []) {
      // ele-1 is the test for emptiness above.
      if (severity === 'error' && key !== 'ele-1' && !isTrue(value, base, expression, context))
        yield `${path}: breaks ${key}`;
    }
    const described = element.contentReference
      ? profile.snapshot.element.find(({ id }) => id === element.contentReference.split('#')[1])
      : element;
    if (elementsAfter(profile, `${described.id}.`).length > 0)
      return yield* children(value, profile, described, path, context);
    const definition = known.get(type.profile?.[0]) ?? known.get(CORE + type.code);
    yield* item({ value, type, path }, definition, definition.snapshot.element[0], context);
  }

  function* resource(value, path, rootResource, required = []) {
    const urls = new Set([...required, ...list(value.meta?.profile)]);
    if (urls.size === 0) yield `${path}: names no profile`;
    for (const url of urls) {
      const profile = known.get(url);
      if (profile?.type !== value.resourceType)
        yield `${path}: ${url} is no profile of ${value.resourceType}`;
      else {
        const whole = { value, type: { code: profile.type }, path };
        yield* item(whole, profile, profile.snapshot.element[0], { resource: value, rootResource });
      }
    }
  }

  return { unchecked, faultsOf: (value) => [...new Set(resource(value, value.resourceType, value))] };
}
