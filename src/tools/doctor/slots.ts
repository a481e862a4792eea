import { randomUUID } from 'node:crypto';
import type { SlotRequest } from '../../client/slot-types.js';
import type { Search } from '../../domain/slots/agenda.js';
import { describeFinding } from '../../domain/slots/findings.js';
import { readAnswer } from '../../domain/slots/read-answer.js';
import { slotRequest } from '../../domain/slots/request.js';
import { slotSource } from '../../partners/app/slots.js';
import { DAY, SECOND } from '../../platform/clock.js';
import { appUrlMatcher } from '../../platform/config/origins.js';
import type { AppConfig, Config, SlotsConfig } from '../../platform/config/schema.js';
import { newSigningSecret } from '../../platform/config/signing-secret.js';
import { explain, Fault } from '../../platform/errors.js';
import { OutboundError } from '../../platform/outbound/failures.js';
import { zoneNamed } from '../../platform/text/times.js';
import type { Sought } from '../qa/check/queries.js';
import { failure, type Finding, ok, warning } from './finding.js';

const KEY = 'app.slots';
/** A well-formed RPPS number that belongs to nobody. */
const NOBODY = '800000000010';
const MAX_SHOWN = 5;

async function ask(slots: SlotsConfig, request: SlotRequest): Promise<unknown> {
  const source = slotSource(slots);
  try {
    return await source.ask(request, randomUUID());
  } finally {
    await source.close();
  }
}

function some(texts: string[], finding: typeof ok): Finding[] {
  const more =
    texts.length > MAX_SHOWN
      ? [`And ${texts.length - MAX_SHOWN} more: "sas-gateway validate" names them all.`]
      : [];
  return [...texts.slice(0, MAX_SHOWN), ...more].map((text) => finding(KEY, text));
}

function judge(answer: unknown, app: AppConfig, search: Search): Finding[] {
  const settings = { zone: zoneNamed(app.timeZone), isAppUrl: appUrlMatcher(app) };
  const { agendas, faults } = readAnswer(answer, { ...settings, search });
  const faulty = some(faults.map(describeFinding), failure);
  if (search.nationalIds[0] === NOBODY) {
    return [
      ok(
        KEY,
        'The app answers a search for nobody. Give --practitioner or --association to read real slots.',
      ),
      ...faulty,
    ];
  }
  const offers = search.nationalIds.map((id) => {
    const total = agendas.reduce(
      (sum, { owner, slots }) => sum + (owner.nationalId === id ? slots.length : 0),
      0,
    );
    return (total > 0 ? ok : warning)(KEY, `Slots of ${id} in the next three days: ${total}.`);
  });
  const wanted = readAnswer(answer, settings).warnings.map(describeFinding);
  return [...offers, ...faulty, ...some(wanted, warning)];
}

/** Whether the app answers as it would to a stranger who found its address. */
async function checkSignature(slots: SlotsConfig, request: SlotRequest): Promise<Finding[]> {
  const stranger = { ...slots, secret: newSigningSecret(), previousSecrets: [] };
  const answered = await ask(stranger, request).then(
    () => true,
    () => false,
  );
  return answered
    ? [warning(KEY, 'The app also answers a request with a wrong signature: anyone can read its slots.')]
    : [];
}

/** Asks the app as a search from the SAS would. */
export async function checkSlots(
  { app, sas }: Config,
  now: number,
  offline: boolean,
  sought: Sought = {},
): Promise<Finding[]> {
  const { practitioner = [], association = [] } = sought;
  const isSought = practitioner.length + association.length > 0;
  if (!app?.slots)
    return isSought ? [failure(KEY, 'It is not set, so the app cannot be asked for slots.')] : [];
  if (offline) return [ok(KEY, 'The app was not asked for slots.')];

  const window = { from: now, to: now + 3 * DAY };
  const searches: Search[] = [
    { ...window, flow: 'cpts', nationalIds: isSought ? practitioner : [NOBODY] },
    { ...window, flow: 'sos', nationalIds: association },
  ];
  const findings: Finding[] = [];
  let answered: SlotRequest | undefined;
  for (const search of searches.filter(({ nationalIds }) => nationalIds.length > 0)) {
    const request = slotRequest(search, Object.keys(sas)[0] ?? '', zoneNamed(app.timeZone));
    try {
      const start = performance.now();
      const answer = await ask(app.slots, request);
      const seconds = (performance.now() - start) / SECOND;
      findings.push(...judge(answer, app, search));
      if (seconds >= 1)
        findings.push(
          warning(
            KEY,
            `The app took ${seconds.toFixed(1)} s, and ANS's kit wants the whole search within 1 s.`,
          ),
        );
      answered = request;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      // A JSON parser's message quotes the answer, which may hold anything.
      const cause = error.cause instanceof OutboundError ? ` Cause: ${explain(error.cause)}.` : '';
      const hint = /answered 40[13]/.test(error.message) ? ' Does it have app.slots.secret?' : '';
      findings.push(failure(KEY, error.message + cause + hint));
    }
  }
  if (answered) findings.push(...(await checkSignature(app.slots, answered)));
  // Both searches may meet the same fault.
  return [...new Map(findings.map((finding) => [finding.text, finding])).values()];
}
