// The soak. docs/operations.md gives the method.
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Command, InvalidArgumentError } from 'commander';
import { cleanUp } from '../processes.js';
import { startLoad } from './load.js';
import { Model } from './model.js';
import { schedule } from './schedule.js';
import { NEEDED, renderSummary } from './summary.js';
import { compare, drain, plantLoss } from './verdict.js';
import { until } from './waiting.js';
import { startWorld } from './world.js';

/** A fault that overlaps no other waits for this many writes, so that a slow machine does no less between faults. */
const WRITES_BETWEEN = 4;

function wholeNumber(text) {
  if (/^\d{1,6}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number under a million.');
}

const options = new Command('npm run soak --')
  .description('Strikes two replicas with faults under load, and exits with 1 if a promise is broken.')
  .option('--faults <count>', 'how many', wholeNumber, 100)
  .option('--seed <number>', 'decides the faults, their order and their lengths', wholeNumber, 1)
  .option('--plant-loss', "delete an acknowledged write behind the gateway's back: the soak must fail")
  .option('--json', 'print the summary as JSON')
  .addHelpText('after', '\nExample:\n  npm run soak -- --faults 1000 --seed 7')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
  .opts();

const model = new Model();
const logs = mkdtempSync(join(tmpdir(), 'sas-gateway-soak-'));
const report = { seed: options.seed, faults: {}, overlapping: 0, compared: false };
const seconds = () => Math.round(performance.now() / 1000);
const progress = (text) => console.error(`${String(seconds()).padStart(5)} s  ${text}`);
const writes = () => model.pushes.length + model.bookings.length;
const isClean = () => model.violations.length === 0;
let finishing = false;

/** It stops at the first violation, which the logs then end with. */
async function strike({ targets, replicas }) {
  const underWay = new Map();
  for (const [index, fault] of schedule(options.seed, options.faults).entries()) {
    const { name, target, act, ms, afterMs, overlaps } = fault;
    await (overlaps ? underWay.get(target) : Promise.all(underWay.values()));
    if (act === 'kill' && !overlaps) await Promise.all(replicas.map((replica) => replica.started()));
    const goal = overlaps ? 0 : writes() + WRITES_BETWEEN;
    await until('writes to resume', () => writes() >= goal || !isClean());
    await delay(afterMs);
    if (!isClean() || finishing) break;

    if (underWay.size > 0) report.overlapping++;
    report.faults[name] = (report.faults[name] ?? 0) + 1;
    const lasting = () => {
      appendFileSync(join(logs, 'faults.log'), `${new Date().toISOString()} ${name} (${target}), ${ms} ms\n`);
      return delay(ms);
    };
    const ended = targets[target][act](lasting).catch((error) => model.violate('answers', error.message));
    underWay.set(
      target,
      ended.then(() => underWay.delete(target)),
    );
    if ((index + 1) % 10 === 0) progress(`${index + 1} of ${options.faults} faults, ${writes()} writes`);
  }
  await Promise.all(underWay.values());
}

async function soak() {
  progress('starting PostgreSQL and two replicas');
  const world = await startWorld(options.seed, model, logs);
  const context = { world, model };
  const stopLoad = startLoad(world, model, options.seed);
  await strike(world);
  await Promise.all(world.replicas.map((replica) => replica.started()));
  await until(
    `each of: ${NEEDED.join(', ')}`,
    () => NEEDED.every((name) => model.counts[name]) || !isClean(),
  );
  await stopLoad();
  progress('waiting for deliveries');
  await drain(context);
  if (options.plantLoss) progress(`deleted ${await plantLoss(context)}`);
  progress('comparing with the model');
  await compare(context);
  report.compared = true;
}

async function finish(error) {
  if (finishing) return;
  finishing = true;
  if (error) model.violate('run', `The soak did not finish. ${error.message}`);
  // What the clean-up does to the load is no finding.
  const result = structuredClone({
    ...report,
    seconds: seconds(),
    counts: model.counts,
    violations: model.violations,
  });
  await cleanUp();
  if (result.violations.length === 0) rmSync(logs, { recursive: true });
  else result.logs = logs;
  const text = options.json ? JSON.stringify(result, null, 2) : renderSummary(result);
  process.stdout.write(`${text}\n`, () => process.exit(result.logs ? 1 : 0));
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
  process.on(signal, () => finish(new Error(`It got ${signal}.`)));
process.on('uncaughtException', finish);
await soak().then(finish, finish);
