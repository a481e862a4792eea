import { DAY } from '../../platform/clock.js';
import { readNationalId, readSiret } from '../../platform/text/national-ids.js';
import type { Flow } from '../qa/bundle/guide.js';
import { SEARCH_ACCEPT, searchUrl } from '../qa/check/queries.js';
import { resourceOf } from '../qa/exchange.js';
import type { Getter } from '../qa/getter.js';
import type { Entry } from './journal.js';
import { type Offer, offersIn } from './offers.js';
import type { Stage } from './stage.js';

export const SEARCHES = { practitioners: 'Praticiens', cpts: 'CPTS', sos: 'SOS Médecins' };
export type SearchKind = keyof typeof SEARCHES;

/** Whom the stand-in SAS searches for. */
export interface Directory {
  practitioners: string[];
  associations: string[];
}

export interface Search {
  entry: Entry;
  offers: Offer[];
}

/** The agendas of examples/editor-app. */
export const EXAMPLE_DIRECTORY: Directory = {
  practitioners: ['99700000104', '99700000203', '99700000302'],
  associations: ['99900004500016'],
};

const DAYS_SEARCHED = 3;
const FLOWS: Record<SearchKind, Flow> = { practitioners: 'individual', cpts: 'cpts', sos: 'sos' };

export const listOf = (kind: SearchKind): keyof Directory =>
  kind === 'sos' ? 'associations' : 'practitioners';

/** With the queries of ANS's guide. It never rejects: a refusal, and a failure to connect, are exchanges too. */
export async function search(
  getter: Getter,
  { fhirUrl, environment }: Stage,
  kind: SearchKind,
  directory: Directory,
): Promise<Search> {
  // The SAS always sends the prefix.
  const withPrefix = kind === 'sos' ? readSiret : readNationalId;
  // They may have been typed in the page, and the guide's style encodes nothing.
  const ids = directory[listOf(kind)].map((id) => withPrefix(id) ?? encodeURIComponent(id.toWellFormed()));
  const from = Date.now();
  const url = searchUrl(fhirUrl, {
    flow: FLOWS[kind],
    ids,
    from,
    to: from + DAYS_SEARCHED * DAY,
    style: 'guide',
  });
  const exchange = await getter.get(url, SEARCH_ACCEPT);
  return {
    entry: { ...exchange, title: `Recherche de créneaux · ${SEARCHES[kind]}`, caller: 'sas' },
    offers: exchange.answer ? offersIn(resourceOf(exchange.answer), environment) : [],
  };
}
