import type { Flow } from '../bundle/guide.js';
import { SlotBundle, textsAt } from '../bundle/reading.js';
import { instantOf } from '../bundle/slot-rules.js';
import { type Exchange, resourceOf } from '../exchange.js';
import type { Getter } from '../getter.js';
import { type Query, SEARCH_ACCEPT, searchUrl } from './queries.js';
import type { Sender } from './sender.js';
import { mismatch, type Problem } from './verdict.js';

export interface Search {
  exchange: Exchange;
  /** Absent if the answer is not a 200 with a Bundle. `problems` then says what it is. */
  bundle?: SlotBundle;
  problems: Problem[];
}

/** The searches of one run. */
export class Searcher {
  /** What each flow's successful searches took. */
  readonly timings: Record<Flow, number[]> = { individual: [], cpts: [], sos: [] };

  constructor(
    readonly base: string,
    private readonly getter: Getter,
    private readonly sender: Sender,
    private readonly stopwatch: () => number = () => performance.now(),
  ) {}

  async search(query: Query): Promise<Search> {
    this.sender.throwIfStopped();
    const url = searchUrl(this.base, query);
    const start = this.stopwatch();
    const exchange = await this.getter.get(url, SEARCH_ACCEPT);
    const milliseconds = this.stopwatch() - start;
    this.sender.heard(exchange);
    const json = exchange.answer?.status === 200 ? resourceOf(exchange.answer) : undefined;
    if (json?.resourceType !== 'Bundle') {
      return { exchange, problems: [mismatch('200 and a Bundle in JSON', exchange)] };
    }
    this.timings[query.flow].push(milliseconds);
    return { exchange, bundle: new SlotBundle(json, query.flow, { ...query, url }), problems: [] };
  }
}

export interface Offer {
  owner?: string;
  start: number;
  /** Whose slot, where and when. Resource ids may change from one answer to the next, so it has none. */
  text: string;
}

export function offersIn(bundle?: SlotBundle): Offer[] {
  return (bundle?.all('Slot') ?? []).flatMap((slot) => {
    const start = instantOf(slot.json.start);
    if (start === undefined) return [];
    const { owner, place } = bundle?.agendaOf(slot) ?? {};
    const address = ['line', 'postalCode']
      .flatMap((key) => textsAt(place?.json, `address.${key}`))
      .join(', ');
    return {
      owner,
      start,
      text: `the slot of ${owner ?? 'nobody'} at ${new Date(start).toISOString()} (${address})`,
    };
  });
}
