import { createHash } from 'node:crypto';
import { MINUTE } from '../../platform/clock.js';
import type { FreeSlot, ReadAgenda } from './agenda.js';

// Resource ids are valid in FHIR whatever the app's are, and the same from one search to the next.

const digest = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 20);

/** Apps often number agendas by practitioner, so the place counts too. */
export const agendaIdOf = ({ id, owner, place }: ReadAgenda): string =>
  digest(owner.nationalId, id, place.id, place.line, place.postalCode);

/**
 * ANS wants one Schedule for each place, however many agendas the app keeps there. A practitioner's stay apart if
 * their structures or phones differ, since a PractitionerRole gives one of each for all its slots.
 */
export function scheduleIdOf({ owner, place }: ReadAgenda): string {
  const role = owner.kind === 'practitioner' ? [place.structureId, place.phone] : [];
  return digest(owner.nationalId, place.id, place.line, place.postalCode, ...role);
}

function plainId({ id, start, end }: FreeSlot): string {
  if (id === undefined) return `t${Math.floor(start / MINUTE)}-${Math.floor((end - start) / MINUTE)}`;
  return /^[A-Za-z0-9.-]{1,42}$/.test(id) ? `i${id}` : `h${digest(id)}`;
}

/** What tells two slots apart: their times, and if the app gives no id, what they offer. */
function essenceOf(slot: FreeSlot): string {
  const { id, start, end, visibility, modes, walkIn, reasons, specialties, cpts, link } = slot;
  if (id !== undefined) return digest(id, start, end);
  const lists = [visibility, modes, reasons, specialties, cpts.map(({ nationalId }) => nationalId)];
  return digest(start, end, walkIn, link, ...lists.map((list) => list.toSorted()));
}

/** Gives a function that names each slot of one agenda, or gives undefined for a repeat. */
export function slotNamer(agendaId: string): (slot: FreeSlot) => string | undefined {
  const named = new Map<string, FreeSlot>();
  return (slot) => {
    let id = plainId(slot);
    const namesake = named.get(id);
    if (namesake) {
      const essence = essenceOf(slot);
      id = `x${essence}`;
      if (named.has(id) || essence === essenceOf(namesake)) return undefined;
    }
    named.set(id, slot);
    return `${agendaId}-${id}`;
  };
}
