import type { Bundle, BundleEntry, FhirResource } from 'fhir/r4.js';
import type { Cpts, Flow, Owner, ReadAgenda } from './agenda.js';
import { agendaIdOf, placeIdOf, slotNamer } from './ids.js';
import { agendaResources, cptsResources, ownerResource } from './resources.js';
import { slotResource } from './slot-resource.js';
import { PROFILES } from './terminology.js';

export interface BundleContext {
  /** The flow that the agendas were read for. */
  flow: Flow;
  id: string;
  /** `fhir.baseUrl`, with no final slash. */
  base: string;
  self: string;
  /** The system of the app's ids for places. */
  identifierSystem: string;
}

const MATCH = { mode: 'match' } as const;
const INCLUDE = { mode: 'include' } as const;

/** One entry for each national id. Each field comes from the first mention that has it. */
function mention<T extends Owner | Cpts>(known: Map<string, T>, party: T): void {
  const first = known.get(party.nationalId);
  if (!first) known.set(party.nationalId, { ...party });
  else for (const field in party) first[field] ??= party[field];
}

/** Rows to bundle: a pure function. */
export function slotBundle(agendas: ReadAgenda[], context: BundleContext): Bundle {
  const { flow, base } = context;
  const searched = flow === 'sos' ? 'Schedule' : 'Slot';
  const entry: BundleEntry[] = [];
  const add = (resource: FhirResource): void => {
    const { resourceType: type, id } = resource;
    entry.push({ fullUrl: `${base}/${type}/${id}`, resource, search: type === searched ? MATCH : INCLUDE });
  };

  const nameSlot = slotNamer();
  const schedules = new Map<string, ReadAgenda>();
  const owners = new Map<string, Owner>();
  const communities = new Map<string, Cpts>();
  for (const agenda of agendas) {
    const agendaId = agendaIdOf(agenda);
    const scheduleId = flow === 'sos' ? placeIdOf(agenda) : agendaId;
    if (!schedules.has(scheduleId)) schedules.set(scheduleId, agenda);
    mention(owners, agenda.owner);
    for (const slot of agenda.slots) {
      const id = nameSlot(agendaId, slot);
      if (id === undefined) continue;
      add(slotResource(id, slot, scheduleId, agenda.zone, flow));
      for (const cpts of slot.cpts) mention(communities, cpts);
    }
  }
  const total = entry.length;
  for (const [id, { owner, place }] of schedules) {
    agendaResources(id, owner, place, context.identifierSystem).forEach(add);
  }
  for (const owner of owners.values()) add(ownerResource(owner));
  for (const cpts of communities.values()) cptsResources(cpts).forEach(add);

  return {
    resourceType: 'Bundle',
    id: context.id,
    meta: { profile: [PROFILES.bundle[flow]] },
    type: 'searchset',
    total,
    link: [{ relation: 'self', url: context.self }],
    // As in ANS's FAQ, though two of the profiles ask for four entries.
    ...(total > 0 && { entry }),
  };
}
