import { DateTime } from 'luxon';
import { FORM_RULES, selfLinkOf } from './form-rules.js';
import { type Flow, PROFILES } from './guide.js';
import { IDENTITY_RULES } from './identity-rules.js';
import { type Asked, type Rule, SlotBundle, textsAt } from './reading.js';
import { REFERENCE_RULES } from './reference-rules.js';
import { SLOT_RULES } from './slot-rules.js';

const RULES = [...FORM_RULES, ...REFERENCE_RULES, ...IDENTITY_RULES, ...SLOT_RULES];

export const rulesFor = (flow: Flow): Rule[] => RULES.filter(({ flows }) => flows?.includes(flow) ?? true);

export const faultsOf = (rule: Rule, bundle: SlotBundle): string[] => [...new Set(rule.faults(bundle))];

/** The search that a Bundle answers, by its profile or else by what it holds. Undefined if it is not of slots. */
export function flowOf(json: Record<string, unknown>): Flow | undefined {
  const profiles = textsAt(json, 'meta.profile');
  const named = (['individual', 'cpts', 'sos'] as const).find((flow) =>
    profiles.includes(PROFILES[flow].Bundle),
  );
  if (named) return named;
  const types = new Set(textsAt(json, 'entry.resource.resourceType'));
  const searched = /\/(Slot|Schedule)\/?\?/.exec(selfLinkOf(json) ?? '')?.[1];
  if (!searched && !(types.has('Slot') && (json.type === 'searchset' || types.has('Schedule'))))
    return undefined;
  if (types.has('HealthcareService')) return 'cpts';
  return searched === 'Schedule' || (types.has('Organization') && !types.has('Practitioner'))
    ? 'sos'
    : 'individual';
}

function askedIn(selfLink = ''): Asked {
  const pairs = [...new URLSearchParams(selfLink.split('?')[1]?.replaceAll('+', '%2B'))];
  const bound = (prefix: string): number | undefined => {
    const text =
      pairs.find(([key, value]) => key.endsWith('start') && value.startsWith(prefix))?.[1].slice(2) ?? '';
    const time = DateTime.fromISO(text, { zone: 'Europe/Paris' });
    if (!time.isValid) return undefined;
    return (prefix === 'le' && !text.includes('T') ? time.endOf('day') : time).toMillis();
  };
  const tokens = pairs
    .filter(([key]) => key.endsWith('.identifier'))
    .flatMap(([, value]) => value.split(','));
  const ids = tokens.map((token) => token.replace(/.*\|/, '').trim());
  return { from: bound('ge'), to: bound('le'), ids: ids.length > 0 ? ids : undefined };
}

/** A bundle with no request beside it: its self link tells what was asked. */
export const bundleAlone = (json: Record<string, unknown>, flow: Flow): SlotBundle =>
  new SlotBundle(json, flow, askedIn(selfLinkOf(json)));
