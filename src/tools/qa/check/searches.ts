// One flow's searches, and the guide's rules on what they bring back.
import { MINUTE } from '../../../platform/clock.js';
import { PROFILES } from '../bundle/guide.js';
import { isCptsSlot, type SlotBundle, textsAt } from '../bundle/reading.js';
import { faultsOf, rulesFor } from '../bundle/rules.js';
import { issuesOf } from '../exchange.js';
import { judgeRule, judgeSpeed, listed, NOTHING } from './findings.js';
import { MAX_IDS, PAST, type Query, unknownIds, type Window } from './queries.js';
import { type Offer, offersIn, type Search, type Searcher } from './searcher.js';
import { type Check, LeftOut, mismatch, type Problem } from './verdict.js';

/** A slot that starts this soon may be gone by the next search. */
const SOON = 10 * MINUTE;

const without = (offers: Offer[], others: Offer[]): Offer[] => {
  const known = new Set(others.map(({ text }) => text));
  return offers.filter(({ text }) => !known.has(text));
};

export class FlowChecks {
  /** Those of the ordinary searches, whose content the rules judge. */
  readonly bundles: SlotBundle[] = [];
  private offers: Offer[] = [];
  private unserved?: string;

  /** With `optional`, a receiver that does not know the flow has it left out, and does not fail. */
  constructor(
    private readonly searcher: Searcher,
    private readonly query: Query,
    private readonly optional = false,
  ) {}

  checks(): Check[] {
    const { flow } = this.query;
    const checks: Check[] = [
      { id: 'search', title: 'Find slots for each id', run: () => this.each() },
      {
        id: 'together',
        title: `Give the same slots in a search of ${MAX_IDS} ids`,
        run: () => this.together(),
      },
      {
        id: 'spelling',
        title: "Read the guide's query, with its raw +",
        run: () => this.same({ style: 'guide' }),
      },
      { id: 'window', title: 'Take the bounds of the window inclusively', run: () => this.narrow() },
      {
        id: 'nobody',
        title: 'Give an empty bundle for an unknown id',
        run: () => this.empty({ ids: unknownIds(flow, 1) }),
      },
      { id: 'past', title: 'Give an empty bundle for a past window', run: () => this.empty(PAST) },
      { id: 'error', title: 'Refuse a faulty search with an OperationOutcome', run: () => this.broken() },
      {
        id: 'speed',
        title: 'Answer within 1 second',
        run: () => judgeSpeed(this.searcher.timings[flow], this.bundles.length),
      },
      ...rulesFor(flow).map((rule) => ({
        id: rule.id,
        title: rule.title,
        run: () => judgeRule(rule, this.bundles, this.optional),
      })),
    ];
    return checks.map((check) => ({
      ...check,
      id: `${flow}-${check.id}`,
      run: () => {
        if (this.unserved) throw new LeftOut(this.unserved);
        return check.run();
      },
    }));
  }

  private search(change: Partial<Query>): Promise<Search> {
    return this.searcher.search({ ...this.query, ...change });
  }

  private lasting(bundle?: SlotBundle): Offer[] {
    return offersIn(bundle).filter(({ start }) => start > this.query.from + SOON);
  }

  private throwIfUnserved({ exchange, bundle }: Search): void {
    const status = exchange.answer?.status ?? 0;
    const isPlain = textsAt(bundle?.json, 'meta.profile').includes(PROFILES.individual.Bundle);
    if (bundle ? !isPlain || bundle.all('Slot').some(isCptsSlot) : ![400, 404, 422, 501].includes(status))
      return;
    this.unserved = `the receiver answers ${bundle ? 'as in INT_R01' : status}; --cpts makes that a failure`;
    throw new LeftOut(this.unserved);
  }

  private async each(): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const id of this.query.ids) {
      const found = await this.search({ ids: [id] });
      if (this.optional && this.bundles.length === 0) this.throwIfUnserved(found);
      const { bundle, exchange } = found;
      problems.push(...found.problems);
      if (!bundle) continue;
      this.bundles.push(bundle);
      this.offers = this.offers.concat(this.lasting(bundle));
      if (bundle.all('Slot').length > 0) continue;
      const text = `${id} has no slot before the end of the day after tomorrow. If there are some, look at the id's prefix.`;
      problems.push({ text, exchange });
    }
    return problems;
  }

  private together(): Promise<Problem[]> {
    const { flow, ids } = this.query;
    // The real ids come last, where a receiver that reads only the first few misses them.
    return this.same({ ids: [...unknownIds(flow, MAX_IDS - ids.length), ...ids] }, true);
  }

  private narrow(): Promise<Problem[]> | Problem[] {
    const starts = this.offers.map(({ start }) => start).sort((a, b) => a - b);
    const middle = starts[starts.length >> 1];
    if (middle === undefined) return this.nothingToCompare();
    return this.same({ from: middle, to: middle });
  }

  private nothingToCompare(): Problem[] {
    if (!this.bundles.some((bundle) => offersIn(bundle).length > 0)) return NOTHING;
    throw new LeftOut('every slot starts within ten minutes');
  }

  /** Another search must give what the first ones gave. A difference counts if it is still there when they are repeated. */
  private async same(change: Partial<Query>, keep = false): Promise<Problem[]> {
    if (this.offers.length === 0) return this.nothingToCompare();
    const { bundle, exchange, problems } = await this.search(change);
    if (!bundle) return problems;
    if (keep) this.bundles.push(bundle);
    const { from, to }: Window = { ...this.query, ...change };
    const given = this.lasting(bundle);
    const differences = (offers: Offer[]): string[] => {
      const expected = offers.filter(({ start }) => start >= from && start <= to);
      return [
        ...without(expected, given).map(
          ({ text }) => `It lacks ${text}, which a search of that id alone gives.`,
        ),
        ...without(given, expected).map(({ text }) => `It should not give ${text}.`),
      ];
    };
    const first = new Set(differences(this.offers));
    if (first.size === 0) return [];
    let again: Offer[] = [];
    for (const id of this.query.ids) {
      const repeated = await this.search({ ids: [id] });
      if (!repeated.bundle) return repeated.problems;
      again = again.concat(this.lasting(repeated.bundle));
    }
    const faults = listed(differences(again).filter((text) => first.has(text)));
    return faults.map((fault, index) => (index === faults.length - 1 ? { ...fault, exchange } : fault));
  }

  private async empty(change: Partial<Query>): Promise<Problem[]> {
    const { bundle, exchange, problems } = await this.search(change);
    if (!bundle) return problems;
    const faults =
      bundle.items.length > 0
        ? [`The bundle holds ${bundle.items.length} resources.`]
        : rulesFor(bundle.flow).flatMap((rule) => faultsOf(rule, bundle));
    return faults.length > 0 ? [{ text: faults.join(' '), exchange }] : [];
  }

  private async broken(): Promise<Problem[]> {
    if (this.bundles.length === 0) return NOTHING;
    const { exchange, bundle } = await this.search({ style: 'broken' });
    if (bundle)
      return [{ text: 'A search with an unreadable date got a bundle, not an error.', warning: true }];
    const { answer } = exchange;
    const isRefusal = answer && answer.status >= 400 && issuesOf(answer)?.length;
    return isRefusal ? [] : [mismatch('an error with an OperationOutcome', exchange)];
  }
}
