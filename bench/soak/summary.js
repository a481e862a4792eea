import { RULES } from './model.js';

const SHOWN = 20;

/** What each rule was checked on. */
const EVIDENCE = {
  writes: ['pushes', 'withdrawals', 'appointment versions'],
  withdrawals: ['logins refused after a withdrawal', 'session checks refused after a withdrawal'],
  access: ['logins passed', 'session checks passed'],
  app: ['accounts in the app', 'webhooks', 'repeats under the same id'],
  sas: ['appointments at the SAS'],
  chain: ['events verified'],
  answers: ['slot searches'],
};
const FELT = ['answers 503', 'requests unanswered', 'requests cut by the app', 'requests cut by the SAS'];

/** The load goes on after the last fault until it has each of these. */
export const NEEDED = [...EVIDENCE.writes, ...EVIDENCE.withdrawals, ...EVIDENCE.access, ...EVIDENCE.answers];

export function renderSummary({ seed, seconds, faults, overlapping, counts, violations, compared, logs }) {
  const listed = (names, from) => names.map((name) => `${name}: ${(from[name] ?? 0).toLocaleString('en')}`);
  const total = Object.values(faults).reduce((sum, count) => sum + count, 0);
  const rules = Object.entries(RULES).flatMap(([rule, title]) => {
    const mark = violations.some((found) => found.rule === rule) ? 'FAILED' : compared ? 'ok' : 'unfinished';
    return [`${mark.padEnd(11)}${title}`, `${' '.repeat(11)}${listed(EVIDENCE[rule], counts).join('; ')}`];
  });
  return [
    `Seed ${seed}: ${total} faults in ${seconds} s. ${overlapping} began during another.`,
    ...listed(Object.keys(faults).sort(), faults).map((line) => `  ${line}`),
    `Felt as ${listed(FELT, counts).join('; ')}`,
    '',
    ...rules,
    '',
    ...violations.slice(0, SHOWN).map(({ text }) => text),
    violations.length === 0 ? 'No violation.' : `Violations: ${violations.length}. The logs are in ${logs}.`,
  ].join('\n');
}
