// The benchmark. docs/performance.md gives the method.
import { Command, InvalidArgumentError } from 'commander';
import { cleanUp } from './processes.js';
import { describeMachine, renderReport } from './report.js';
import { importing, names } from './scenarios/accounts.js';
import { auth } from './scenarios/auth.js';
import { login } from './scenarios/login.js';
import { memory } from './scenarios/memory.js';
import { medplum, postgresql, put } from './scenarios/put.js';
import { scale } from './scenarios/scale.js';
import { slots } from './scenarios/slots.js';
import { memoryTarget } from './targets.js';

const SCENARIOS = { auth, login, put, postgresql, medplum, scale, slots, names, import: importing, memory };

const FULL = { rounds: 5, seconds: 3, soakMinutes: 10, sessions: 1000, sizes: [3500, 35_000, 350_000] };
const QUICK = { rounds: 3, seconds: 1, soakMinutes: 0, sessions: 20, sizes: [350, 3500, 35_000] };

const number = (accepts, wanted) => (text) => {
  if (/^\d*\.?\d+$/.test(text) && accepts(Number(text))) return Number(text);
  throw new InvalidArgumentError(`Give ${wanted}.`);
};

function scenarioNames(text) {
  const names = text.split(',').map((name) => name.trim());
  if (names.every((name) => Object.hasOwn(SCENARIOS, name))) return [...new Set(names)];
  throw new InvalidArgumentError(`Choose among ${Object.keys(SCENARIOS).join(', ')}.`);
}

const count = number((value) => Number.isInteger(value) && value > 0, 'a whole number above 0');
const duration = number((value) => value > 0, 'a number above 0');
const durationOrNone = number((value) => value >= 0, 'a number, or 0');

const options = new Command('npm run bench --')
  .description('Measures the gateway beside its peers, and gives each ratio beside its target.')
  .option('--only <names>', `some of ${Object.keys(SCENARIOS).join(',')}`, scenarioNames)
  .option('--quick', 'short rounds, a tenth of the accounts and no soak; no target is judged')
  .option('--rounds <count>', `rounds for each side (default: ${FULL.rounds})`, count)
  .option('--seconds <seconds>', `length of a round (default: ${FULL.seconds})`, duration)
  .option('--soak-minutes <minutes>', `0 for no soak (default: ${FULL.soakMinutes})`, durationOrNone)
  .option('--profile', 'profile the gateway in an extra round, and print its top functions')
  .option('--json', 'print JSON, with every round')
  .addHelpText('after', '\nExample:\n  npm run bench -- --only auth,put --profile')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
  .opts();
const settings = { ...(options.quick ? QUICK : FULL), only: Object.keys(SCENARIOS), ...options };

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => cleanUp().then(() => process.exit(1)));

try {
  const report = { machine: describeMachine(), settings, sides: [], targets: [] };
  for (const name of settings.only) {
    console.error(`${name}: setting up`);
    const { sides, targets } = await SCENARIOS[name](settings);
    report.sides.push(...sides.map((side) => ({ scenario: name, ...side })));
    report.targets.push(...targets);
    await cleanUp();
  }
  const searching = report.sides.filter(({ scenario }) => scenario === 'slots');
  const others = report.sides.filter((side) => !searching.includes(side));
  report.targets.push(
    ...memoryTarget('with slot search', searching, { atMost: 250 }),
    ...memoryTarget('largest other gateway', others, { atMost: 226 }),
  );
  if (settings.quick) for (const target of report.targets) target.verdict = 'not judged: quick run';
  console.log(settings.json ? JSON.stringify(report, null, 2) : renderReport(report));
} catch (error) {
  console.error(`The benchmark failed: ${error.message}`);
  await cleanUp();
  process.exit(1);
}
