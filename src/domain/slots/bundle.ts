import type { Bundle, BundleEntry, FhirResource } from 'fhir/r4.js';
import { remembered } from '../../platform/remembered.js';
import type { Cpts, Flow, Owner, ReadAgenda } from './agenda.js';
import { agendaIdOf, scheduleIdOf, slotNamer } from './ids.js';
import { agendaResources, cptsResources, ownerResource } from './resources.js';
import { slotResource } from './slot-resource.js';
import { PROFILES } from './terminology.js';

interface BundleContext {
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

/** The slots first, then what they refer to. */
function* resourcesOf(
  agendas: ReadAgenda[],
  { flow, identifierSystem }: BundleContext,
): Generator<FhirResource> {
  // Kept by id, since an app may repeat an agenda for each of its slots.
  const namerOf = remembered(Infinity, slotNamer);
  const schedules = new Map<string, ReadAgenda>();
  const owners = new Map<string, Owner>();
  const communities = new Map<string, Cpts>();
  for (const agenda of agendas) {
    const scheduleId = scheduleIdOf(agenda);
    if (!schedules.has(scheduleId)) schedules.set(scheduleId, agenda);
    mention(owners, agenda.owner);
    const nameSlot = namerOf(agendaIdOf(agenda));
    for (const slot of agenda.slots) {
      const id = nameSlot(slot);
      if (id === undefined) continue;
      yield slotResource(id, slot, scheduleId, agenda.zone, flow);
      for (const cpts of slot.cpts) mention(communities, cpts);
    }
  }
  for (const [id, { owner, place }] of schedules) yield* agendaResources(id, owner, place, identifierSystem);
  for (const owner of owners.values()) yield ownerResource(owner);
  for (const cpts of communities.values()) yield* cptsResources(cpts);
}

/** Entries are written a few at a time: holding them all as objects made garbage collection a third of a search. */
const BATCH = 50;

/** Rows to the bytes of their bundle: a pure function. */
export function writeBundle(
  agendas: ReadAgenda[],
  context: BundleContext,
): { chunks: Buffer[]; total: number } {
  const { flow, base } = context;
  const searched = flow === 'sos' ? 'Schedule' : 'Slot';
  const chunks: Buffer[] = [];
  const batch: BundleEntry[] = [];
  const flush = (): void => {
    const chunk = Buffer.from(JSON.stringify(batch.splice(0)));
    // Each chunk continues one array: it loses its closing bracket, and after the first a comma opens it.
    if (chunks.length > 0) chunk.write(',');
    chunks.push(chunk.subarray(0, -1));
  };
  let total = 0;
  for (const resource of resourcesOf(agendas, context)) {
    const { resourceType: type, id } = resource;
    if (type === 'Slot') total++;
    if (batch.length === BATCH) flush();
    batch.push({ fullUrl: `${base}/${type}/${id}`, resource, search: type === searched ? MATCH : INCLUDE });
  }

  const head = JSON.stringify({
    resourceType: 'Bundle',
    id: context.id,
    meta: { profile: [PROFILES.bundle[flow]] },
    type: 'searchset',
    total,
    link: [{ relation: 'self', url: context.self }],
  } satisfies Bundle);
  // No entry, as in ANS's FAQ, though two of the profiles ask for four.
  if (total === 0) return { chunks: [Buffer.from(head)], total };
  flush();
  return {
    chunks: [Buffer.from(`${head.slice(0, -1)},"entry":`), ...chunks, Buffer.from(']}')],
    total,
  };
}
