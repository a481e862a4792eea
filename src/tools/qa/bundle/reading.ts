// A bundle comes from anyone, so nothing here assumes its shape.
import { isRecord } from '../../../platform/text/clean.js';
import { shorten } from '../exchange.js';
import { type Flow, SYSTEM } from './guide.js';

/** The values under a dotted path, with lists flattened at each step. */
export function at(value: unknown, path: string): unknown[] {
  return path
    .split('.')
    .reduce<unknown[]>(
      (values, key) => values.flatMap((item) => (isRecord(item) && item[key]) || []),
      [value],
    );
}

export const textsAt = (value: unknown, path: string): string[] =>
  at(value, path).filter((item) => typeof item === 'string');

export const textAt = (value: unknown, path: string): string | undefined => textsAt(value, path)[0];

export const codesAt = (value: unknown, path: string, system: string): string[] =>
  at(value, path).flatMap((coding) => (textAt(coding, 'system') === system ? textsAt(coding, 'code') : []));

/** A value, as a message quotes it. */
export function shown(value: unknown): string {
  if (value === undefined) return 'absent';
  return typeof value === 'object' && value !== null
    ? 'not a plain value'
    : shorten(JSON.stringify(value), 200);
}

export interface Item {
  type: string;
  /** `Slot/12`, or `PractitionerRole/3#place` for a contained resource. */
  name: string;
  json: Record<string, unknown>;
  contained: Item[];
}

/** What a search asked for, as far as it is known. */
export interface Asked {
  url?: string;
  ids?: string[];
  from?: number;
  to?: number;
}

function itemOf(json: Record<string, unknown>, index: number): Item {
  const type = textAt(json, 'resourceType') ?? 'Resource';
  const name = shorten(typeof json.id === 'string' ? `${type}/${json.id}` : `entry[${index}]`, 100);
  const contained = at(json, 'contained')
    .filter(isRecord)
    .map((inner) => ({
      type: textAt(inner, 'resourceType') ?? 'Resource',
      name: `${name}#${shorten(textAt(inner, 'id') ?? '', 64)}`,
      json: inner,
      contained: [],
    }));
  return { type, name, json, contained };
}

export class SlotBundle {
  /** The entries' resources. */
  readonly items: Item[] = [];
  /** The same, with those that they contain. */
  readonly everything: Item[];
  private readonly byReference = new Map<string | undefined, Item>();

  constructor(
    readonly json: Record<string, unknown>,
    readonly flow: Flow,
    readonly asked: Asked = {},
  ) {
    at(json, 'entry').forEach((entry, index) => {
      // FHIR lets a search carry its warnings in an OperationOutcome.
      if (!isRecord(entry) || !isRecord(entry.resource) || entry.resource.resourceType === 'OperationOutcome')
        return;
      const item = itemOf(entry.resource, index);
      this.items.push(item);
      for (const key of [item.name, ...textsAt(entry, 'fullUrl')]) this.byReference.set(key, item);
    });
    this.everything = this.items.flatMap((item) => [item, ...item.contained]);
  }

  all(type: string): Item[] {
    return this.everything.filter((item) => item.type === type);
  }

  resolve(from: Item, reference: string): Item | undefined {
    if (!reference.startsWith('#')) return this.byReference.get(reference);
    return from.contained.find(({ json }) => json.id === reference.slice(1));
  }

  /** The resources of one type that the references under a path lead to. */
  follow(from: Item | undefined, path: string, type: string): Item[] {
    if (!from) return [];
    const targets = textsAt(from.json, `${path}.reference`).flatMap((to) => this.resolve(from, to) ?? []);
    return targets.filter((target) => target.type === type);
  }

  /** Whose slot this is, by national id, and where. */
  agendaOf(slot: Item): { owner?: string; place?: Item } {
    const [schedule] = this.follow(slot, 'schedule', 'Schedule');
    if (this.flow === 'sos') {
      const [place] = this.follow(schedule, 'actor', 'Location');
      return { owner: nationalIdOf(this.follow(place, 'managingOrganization', 'Organization')[0]), place };
    }
    const [role] = this.follow(schedule, 'actor', 'PractitionerRole');
    const [person] = this.follow(schedule, 'actor', 'Practitioner');
    return { owner: nationalIdOf(person), place: this.follow(role, 'location', 'Location')[0] };
  }
}

export const nationalIdOf = (item?: Item): string | undefined => textAt(item?.json, 'identifier.value');

export const isCptsSlot = ({ json }: Item): boolean =>
  codesAt(json, 'meta.security', SYSTEM.slotType).includes('CPTS');

export interface Rule {
  id: string;
  title: string;
  /** By default, all three. */
  flows?: Flow[];
  /** What breaks it is allowed by the guide. `kit`: ANS's kit fails it. `advice`: nothing is known to. */
  level?: 'kit' | 'advice';
  faults(bundle: SlotBundle): Iterable<string>;
}

/** A rule that judges each resource, or each of one type, and names it in its faults. */
export const eachResource = (
  faultsOf: (item: Item, bundle: SlotBundle) => Iterable<string>,
  type?: string,
): Rule['faults'] =>
  function* (bundle) {
    for (const item of type === undefined ? bundle.everything : bundle.all(type)) {
      for (const fault of faultsOf(item, bundle)) yield `${item.name}: ${fault}`;
    }
  };

/** The later of each pair of items that have the same key, with the first. */
export function* repeats(items: Item[], keyOf: (item: Item) => unknown): Iterable<[Item, Item]> {
  const seen = new Map<unknown, Item>();
  for (const item of items) {
    const key = keyOf(item);
    const first = seen.get(key);
    if (first) yield [item, first];
    else if (key !== undefined) seen.set(key, item);
  }
}
