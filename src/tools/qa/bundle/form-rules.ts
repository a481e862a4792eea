// The bundle as FHIR JSON: its envelope, its profiles and the form of its elements.
import { isRecord } from '../../../platform/text/clean.js';
import { PROFILES } from './guide.js';
import { at, repeats, type Rule, shown, type SlotBundle, textAt, textsAt } from './reading.js';

const MAX_DEPTH = 20;

/** Every element, by its path from its resource. */
function* elements(value: unknown, path: string, depth = 0): Iterable<[path: string, value: unknown]> {
  yield [path, value];
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return;
  for (const [key, child] of Object.entries(value)) {
    if (key === 'resource' && isRecord(child)) continue;
    yield* elements(child, Array.isArray(value) ? `${path}[${key}]` : `${path}.${key}`, depth + 1);
  }
}

function* allElements({ json, items }: SlotBundle): Iterable<[name: string, path: string, value: unknown]> {
  for (const item of [{ name: 'Bundle', json }, ...items]) {
    for (const [path, value] of elements(item.json, '')) yield [item.name, path, value];
  }
}

const LISTS =
  /\.(entry|link|profile|security|contained|extension|coding|serviceType|specialty|actor|location|telecom|line|given|hoursOfOperation|daysOfWeek)$/;
const OBJECTS =
  /\.(meta|schedule|appointmentType|practitioner|organization|managingOrganization|providedBy|valueReference|organization\.identifier|identifier(\[\d+\])?\.type)$/;
const TEXTS =
  /\.(id|system|code|value|reference|city|postalCode|family|comment|(line|given|profile)\[\d+\])$/;

function shapeFault(name: string, path: string, value: unknown): string | undefined {
  if (value === null) return undefined;
  const isPlace = name.startsWith('Location/') || path.startsWith('.contained');
  if (LISTS.test(path) || (name !== 'Bundle' && /^(\.contained\[\d+\])?\.identifier$/.test(path))) {
    return Array.isArray(value) ? undefined : 'a list';
  }
  if (OBJECTS.test(path) || (isPlace && path.endsWith('.address')))
    return isRecord(value) ? undefined : 'an object';
  // A PractitionerRole's own `code` is a list of concepts.
  return TEXTS.test(path) && path !== '.code' && typeof value !== 'string' ? 'a string' : undefined;
}

/** As ANS's kit compares two queries: decoded, in any order. */
function criteriaOf(url: string): string {
  const pairs = [...new URLSearchParams(url.split('?').slice(1).join('?').replaceAll('+', '%2B'))];
  return JSON.stringify(pairs.map((pair) => pair.join('=')).sort());
}

export const selfLinkOf = (json: unknown): string | undefined =>
  textAt(
    at(json, 'link').find((link) => textAt(link, 'relation') === 'self'),
    'url',
  );

export const FORM_RULES: Rule[] = [
  {
    id: 'bundle',
    title: 'One whole searchset, whose total counts the slots',
    *faults(bundle) {
      const { json, asked, flow, items } = bundle;
      if (json.type !== 'searchset') yield `Bundle.type is ${shown(json.type)}, not "searchset".`;
      const slots = bundle.all('Slot').length;
      if (json.total !== slots) yield `Bundle.total is ${shown(json.total)}, for ${slots} Slot resources.`;
      const self = selfLinkOf(json);
      if (!self) yield 'The bundle has no self link.';
      else if (asked.url && criteriaOf(self) !== criteriaOf(asked.url)) {
        yield `The self link does not repeat the query: ${shown(self)}.`;
      }
      if (textsAt(json, 'link.relation').includes('next'))
        yield 'The bundle is paged: the SAS wants every slot.';
      for (const [index, entry] of at(json, 'entry').entries()) {
        if (!textAt(entry, 'resource.resourceType')) yield `Bundle.entry[${index}] has no resource.`;
        else if (flow !== 'individual' && !textAt(entry, 'fullUrl'))
          yield `Bundle.entry[${index}] has no fullUrl.`;
      }
      for (const [{ name }] of repeats(items, (item) => item.name)) yield `${name} is there more than once.`;
    },
  },
  {
    id: 'profiles',
    title: 'Each resource names its profile',
    *faults({ json, flow, everything }) {
      for (const item of [{ type: 'Bundle', name: 'Bundle', json }, ...everything]) {
        const profile = Object.hasOwn(PROFILES[flow], item.type) ? PROFILES[flow][item.type] : undefined;
        const named = textsAt(item.json, 'meta.profile').map((url) => url.split('|')[0]);
        if (!profile) yield `${item.name}: this search does not ask for that type of resource.`;
        else if (!named.includes(profile)) yield `${item.name}: meta.profile must hold ${profile}.`;
      }
    },
  },
  {
    id: 'json',
    title: "Ids, lists and systems have FHIR's form",
    *faults(bundle) {
      for (const { name, json } of bundle.everything) {
        if (/^[A-Za-z0-9.-]{1,64}$/.test(textAt(json, 'id') ?? '')) continue;
        yield `${name}: its id is ${shown(json.id)}, not 1 to 64 letters, digits, dots or hyphens.`;
      }
      for (const [name, path, value] of allElements(bundle)) {
        const wanted = shapeFault(name, path, value);
        if (wanted) yield `${name}: ${path.slice(1)} must be ${wanted}.`;
        if (path.endsWith('.system') && typeof value === 'string' && /^(oid:)?\d+(\.\d+)+$/.test(value)) {
          yield `${name}: ${path.slice(1)} is ${shown(value)}. An OID is written after "urn:oid:".`;
        }
      }
    },
  },
  {
    id: 'no-empty',
    title: 'No element is empty',
    *faults(bundle) {
      for (const [name, path, value] of allElements(bundle)) {
        const isBlank = typeof value === 'string' && value.trim() === '';
        if (isBlank || (typeof value === 'object' && Object.keys(value ?? {}).length === 0)) {
          yield `${name}: ${path.slice(1)} is empty. Leave it out.`;
        }
      }
    },
  },
];
