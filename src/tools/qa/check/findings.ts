// What a flow's bundles and timings show, once its searches are made.
import { SECOND } from '../../../platform/clock.js';
import { isCptsSlot, type Rule, type SlotBundle } from '../bundle/reading.js';
import { faultsOf } from '../bundle/rules.js';
import { offersIn } from './searcher.js';
import { LeftOut, type Problem } from './verdict.js';

const KIT_LIMIT = SECOND;
const SAS_LIMIT = 7 * SECOND;
const MAX_SHOWN = 5;

export const NOTHING: Problem[] = [{ text: 'No search brought a slot to look at.', inconclusive: true }];

export function listed(texts: string[], extra: Partial<Problem> = {}): Problem[] {
  const distinct = [...new Set(texts)];
  const more = distinct.length > MAX_SHOWN ? [`And ${distinct.length - MAX_SHOWN} more.`] : [];
  return [...distinct.slice(0, MAX_SHOWN), ...more].map((text) => ({ text, ...extra }));
}

/** The first `ordinary` searches are like the kit's. The later ones are mostly empty, and would flatter the receiver. */
export function judgeSpeed(times: number[], ordinary: number): Problem[] {
  const [slowest, first] = [Math.max(...times), times.slice(0, ordinary).sort((a, b) => a - b)];
  const usual = first[first.length >> 1];
  if (usual === undefined) return NOTHING;
  const took = (time: number): string => `A search took ${(time / SECOND).toFixed(2)} s.`;
  if (slowest >= SAS_LIMIT)
    return [{ text: `${took(slowest)} The SAS gives up after 7 s, and ANS's kit after 1 s.` }];
  if (usual >= KIT_LIMIT) return [{ text: `${took(usual)} ANS's kit wants less than 1 s.` }];
  return slowest >= KIT_LIMIT
    ? [{ text: `${took(slowest)} Most took less than the kit's 1 s.`, warning: true }]
    : [];
}

/** A rule that found nothing to apply to has not passed. */
export function judgeRule(rule: Rule, bundles: SlotBundle[], optional: boolean): Problem[] {
  const faults = bundles.flatMap((bundle) => faultsOf(rule, bundle));
  if (faults.length > 0) return listed(faults, rule.level === 'advice' ? { warning: true } : {});
  const slots = bundles.flatMap((bundle) => bundle.all('Slot'));
  if (slots.length === 0) return NOTHING;
  if (rule.id === 'services' && bundles[0]?.flow === 'cpts' && !slots.some(isCptsSlot)) {
    if (optional) throw new LeftOut('no slot is visible to a CPTS: give a --practitioner who has one');
    return [{ text: 'No slot is visible to a CPTS.' }];
  }
  const hasPlaces = bundles.some(
    (bundle) => bundle.all('Schedule').length > new Set(offersIn(bundle).map(({ owner }) => owner)).size,
  );
  if (rule.id !== 'places' || hasPlaces) return [];
  return [
    {
      text: 'No id has slots in two places, which ANS tests. If one should, a place is missing.',
      warning: true,
    },
  ];
}
