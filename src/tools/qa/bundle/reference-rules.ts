// How the resources hang together: the guide's "Structure de la réponse".
import { CPTS_EXTENSION, SYSTEM } from './guide.js';
import {
  at,
  codesAt,
  eachResource,
  isCptsSlot,
  type Item,
  nationalIdOf,
  repeats,
  type Rule,
  shown,
  type SlotBundle,
  textAt,
  textsAt,
} from './reading.js';
import { isCptsCoding } from './slot-rules.js';

type Tie = [from: string, path: string, to: string];

const SERVICE = 'serviceType.extension.valueReference';

const OF_PRACTITIONERS: Tie[] = [
  ['Slot', 'schedule', 'Schedule'],
  ['Schedule', 'actor', 'Practitioner'],
  ['Schedule', 'actor', 'PractitionerRole'],
  ['PractitionerRole', 'practitioner', 'Practitioner'],
  ['PractitionerRole', 'location', 'Location'],
];

const OF_ASSOCIATIONS: Tie[] = [
  ['Slot', 'schedule', 'Schedule'],
  ['Schedule', 'actor', 'Location'],
  ['Location', 'managingOrganization', 'Organization'],
];

/** Each `from` leads to exactly one `to`, and each `to` is led to. */
function* tieFaults(bundle: SlotBundle, [from, path, to]: Tie): Iterable<string> {
  const reached = new Set<Item>();
  for (const item of bundle.all(from)) {
    const targets = bundle.follow(item, path, to);
    for (const target of targets) reached.add(target);
    if (targets.length !== 1)
      yield `${item.name}: ${path} leads to ${targets.length} ${to} resources, not to one.`;
    for (const reference of textsAt(item.json, `${path}.reference`)) {
      if (!bundle.resolve(item, reference)) yield `${item.name}: ${shown(reference)} is not in the bundle.`;
    }
  }
  for (const item of bundle.all(to)) if (!reached.has(item)) yield `${item.name}: no ${from} leads to it.`;
}

function* cptsSlotFaults(slot: Item, bundle: SlotBundle): Iterable<string> {
  const entries = at(slot.json, 'serviceType').filter(
    (entry) => at(entry, 'coding').some(isCptsCoding) || at(entry, 'extension.valueReference').length > 0,
  );
  if (!isCptsSlot(slot)) {
    if (entries.length > 0) yield 'its serviceType names a CPTS, but meta.security has no CPTS.';
    return;
  }
  if (entries.length === 0)
    yield 'a CPTS slot needs, for each CPTS, a serviceType that refers to its HealthcareService.';
  for (const entry of entries) {
    if (!codesAt(entry, 'coding', SYSTEM.category).includes('604')) {
      yield `a CPTS's serviceType needs the code 604, in ${SYSTEM.category}.`;
    }
    const extensions = at(entry, 'extension').filter((item) => textAt(item, 'url') === CPTS_EXTENSION);
    if (extensions.length !== 1)
      yield `each CPTS needs its own serviceType, with one extension ${CPTS_EXTENSION}.`;
    for (const reference of extensions.map((item) => textAt(item, 'valueReference.reference'))) {
      if (bundle.resolve(slot, reference ?? '')?.type === 'HealthcareService') continue;
      yield `its CPTS is ${shown(reference)}, which is not a HealthcareService in the bundle.`;
    }
  }
  const services = bundle.follow(slot, SERVICE, 'HealthcareService');
  for (const [{ name }] of repeats(services, (service) => service)) yield `it refers to ${name} twice.`;
}

export const REFERENCE_RULES: Rule[] = [
  {
    id: 'references',
    title: 'Each slot leads to one agenda, one owner and one place',
    *faults(bundle) {
      for (const tie of bundle.flow === 'sos' ? OF_ASSOCIATIONS : OF_PRACTITIONERS)
        yield* tieFaults(bundle, tie);
    },
  },
  {
    id: 'places',
    title: 'Each place has its own agenda',
    *faults(bundle) {
      const type = bundle.flow === 'sos' ? 'Location' : 'PractitionerRole';
      const schedules = bundle.all('Schedule');
      for (const [later, first] of repeats(
        schedules,
        (schedule) => bundle.follow(schedule, 'actor', type)[0],
      )) {
        yield `${later.name} and ${first.name} have the same ${type}: each needs its own.`;
      }
      for (const { name, json } of schedules) {
        if (json.serviceType) yield `${name}: serviceType belongs on the slots.`;
      }
      if (bundle.flow === 'sos') return;
      for (const { name, type: kind } of bundle.items) {
        if (kind === 'Location') yield `${name}: it must be contained in its PractitionerRole.`;
      }
    },
  },
  {
    id: 'owners',
    title: 'Slots belong to those who were asked for',
    *faults(bundle) {
      const owners = bundle.all(bundle.flow === 'sos' ? 'Organization' : 'Practitioner');
      for (const [later, first] of repeats(owners, nationalIdOf)) {
        yield `${later.name} and ${first.name} have the same identifier.`;
      }
      for (const { name, json } of owners) {
        const ids = textsAt(json, 'identifier.value');
        if (bundle.asked.ids?.some((id) => ids.includes(id)) === false)
          yield `${name}: ${shown(ids[0])} was not asked for.`;
      }
      for (const schedule of bundle.all('Schedule')) {
        const [person] = bundle.follow(schedule, 'actor', 'Practitioner');
        const [role] = bundle.follow(schedule, 'actor', 'PractitionerRole');
        const [other] = bundle.follow(role, 'practitioner', 'Practitioner');
        if (person && other && person !== other) {
          yield `${schedule.name}: it is ${person.name}'s, but its PractitionerRole is ${other.name}'s.`;
        }
      }
    },
  },
  {
    id: 'services',
    title: 'CPTS slots, and no others, lead to each of their CPTSs',
    flows: ['individual', 'cpts'],
    *faults(bundle) {
      const slots = bundle.all('Slot');
      yield* eachResource(cptsSlotFaults, 'Slot')(bundle);
      yield* tieFaults(bundle, ['HealthcareService', 'providedBy', 'Organization']);
      const services = bundle.all('HealthcareService');
      const used = new Set(slots.flatMap((slot) => bundle.follow(slot, SERVICE, 'HealthcareService')));
      for (const service of services) if (!used.has(service)) yield `${service.name}: no Slot leads to it.`;
      const cptsOf = (service: Item): unknown =>
        nationalIdOf(bundle.follow(service, 'providedBy', 'Organization')[0]);
      for (const [later, first] of repeats(services, cptsOf)) {
        yield `${later.name} and ${first.name} lead to the same CPTS: each CPTS has one HealthcareService.`;
      }
    },
  },
];
