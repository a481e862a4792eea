// Reads a bundle as the SAS would show it. It may come from fhir.upstream, so nothing in it is taken for granted.
import { isHttpUrl, isLoopbackUrl } from '../../platform/config/addresses.js';
import { at } from '../qa/bundle/reading.js';

/** One Schedule, with its slots in order. */
export interface Offer {
  owner: string;
  place: string;
  /** `link` is absent when it would leave this machine. */
  slots: { start: string; link?: string; cpts?: string }[];
}

const valuesAt = (roots: unknown, path: string): unknown[] =>
  [roots].flat().flatMap((root) => at(root, path));

export const textAt = (root: unknown, path: string): string =>
  valuesAt(root, path).find((value) => typeof value === 'string') ?? '';

function linkOf(comment: string, origin: string): string | undefined {
  if (!isHttpUrl(comment) || !isLoopbackUrl(comment)) return undefined;
  const url = new URL(comment);
  url.search += `${url.search && '&'}origin=${origin}`;
  return url.href;
}

export function offersIn(bundle: unknown, origin: string): Offer[] {
  const resources = valuesAt(bundle, 'entry.resource');
  const byName = new Map(resources.map((it) => [`${textAt(it, 'resourceType')}/${textAt(it, 'id')}`, it]));
  const follow = (from: unknown, path: string): unknown[] =>
    valuesAt(from, `${path}.reference`).flatMap(
      (name) => byName.get(String(name).split('/').slice(-2).join('/')) ?? [],
    );

  function offerOf(schedule: unknown): Offer {
    const actors = follow(schedule, 'actor');
    const places = [...valuesAt(actors, 'contained'), ...actors];
    const name = `${textAt(actors, 'name.given')} ${textAt(actors, 'name.family')}`.trim();
    const association = textAt(follow(actors, 'managingOrganization'), 'name');
    const parts = [textAt(places, 'name') || textAt(places, 'address.line'), textAt(places, 'address.city')];
    return {
      owner: association || (name ? `Dr ${name}` : textAt(actors, 'identifier.value')),
      place: parts.filter(Boolean).join(', '),
      slots: [],
    };
  }

  const offers = new Map<unknown, Offer>();
  for (const slot of resources.filter((it) => textAt(it, 'resourceType') === 'Slot')) {
    const [schedule] = follow(slot, 'schedule');
    const offer = offers.get(schedule) ?? offerOf(schedule);
    offers.set(schedule, offer);
    offer.slots.push({
      start: textAt(slot, 'start'),
      link: linkOf(textAt(slot, 'comment'), origin),
      cpts: textAt(follow(follow(slot, 'serviceType.extension.valueReference'), 'providedBy'), 'name'),
    });
  }
  for (const { slots } of offers.values()) slots.sort((a, b) => Date.parse(a.start) - Date.parse(b.start));
  return [...offers.values()];
}
