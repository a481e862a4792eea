import { type Command, InvalidArgumentError } from 'commander';
import { NO_HEAD, type NotedHead, parseHead } from '../../domain/events/head.js';
import type { Verdict } from '../../domain/events/verify.js';
import { OperatorError } from '../../platform/errors.js';
import { counted } from '../../platform/text/words.js';
import { withStore } from '../operating.js';
import { byOperator } from '../operator.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { printJson, printLine } from '../print/terminal.js';

interface Options extends ConfigOption {
  head?: NotedHead;
  json?: boolean;
  force?: boolean;
}

const NO_CHAIN = `${NO_HEAD['no-secret']} Set secret and restart the gateway.`;

function notedHead(text: string): NotedHead {
  const noted = parseHead(text);
  if (noted) return noted;
  throw new InvalidArgumentError('Give a head as "events verify" prints it, or a position.');
}

/** `events` takes its own options wherever they stand. A filter would seem to narrow what is checked. */
function optionsOf(command: Command): Options {
  const own = command.options.map((option) => option.attributeName());
  const options = command.optsWithGlobals<Options>();
  const stray = Object.keys(options).find((name) => !own.includes(name));
  if (stray) command.error(`error: "events ${command.name()}" does not take --${stray}.`);
  return options;
}

function printFaults({ faults, faultCount, events }: Verdict): void {
  for (const { text } of faults) printLine(text);
  const more = faultCount > faults.length ? `, of which ${faults.length} are above` : '';
  printLine(`The chain is broken: ${counted(faultCount, 'fault')} in ${counted(events, 'event')}${more}.`);
}

function printIntact({ events, since, adopted, head, noted }: Verdict): void {
  printLine(`The chain is intact: ${counted(events, 'event')}.`);
  printLine(`It began at ${since}${adopted ? `, and took ${counted(adopted, 'event')} on trust` : ''}.`);
  if (noted === 'found') printLine('It holds the noted head.');
  if (noted === 'passed') {
    printLine('It reaches the noted position. No link was compared: none was given, or that event has gone.');
  }
  printLine(`Head: ${head}`);
}

function verify(options: Options): Promise<void> {
  return withStore(options, async (store) => {
    const { verifyChain } = await import('../../domain/events/verify.js');
    const verdict = await verifyChain(store, { noted: options.head });
    if (verdict.state !== 'intact') process.exitCode = 1;
    if (options.json) return printJson(verdict);
    if (verdict.state === 'off') throw new OperatorError(NO_CHAIN);
    if (verdict.state === 'intact') return printIntact(verdict);
    printFaults(verdict);
    if (verdict.faults.some(({ kind }) => kind === 'unknown-secret' || kind === 'head-invalid')) {
      printLine('If the secret has changed, put the former one in previousSecrets and run "secret rotate".');
    }
  });
}

function rechain(options: Options): Promise<void> {
  return withStore(options, async (store) => {
    const { verifyChain } = await import('../../domain/events/verify.js');
    const { restartChain } = await import('../../domain/events/rekey.js');
    const verdict = await verifyChain(store);
    if (verdict.state === 'off') throw new OperatorError(NO_CHAIN);
    if (verdict.state === 'intact') return printLine('The chain is intact. Nothing was changed.');
    printFaults(verdict);
    if (!options.force) {
      throw new OperatorError(
        'A new chain takes the events as they stand, and these faults no longer show. ' +
          'Keep a backup as evidence, then add --force. Nothing was changed.',
      );
    }
    const adopted = await restartChain(store, verdict, byOperator());
    printLine(
      `A new chain took ${counted(adopted, 'event')} on trust. Heads noted earlier no longer verify.`,
    );
  });
}

export function chainCommands(events: Command): void {
  events
    .command('verify')
    .description('check that no event was changed, inserted or deleted; exit 1 if one was')
    .option('--head <head>', 'a head noted earlier, which the chain must still hold', notedHead)
    .option('--json', 'print the verdict as JSON')
    .addOption(configOption())
    .addHelpText('after', examples('events verify', 'events verify --head 5120-mjf2k1qo-3f9c2a7be041d6c8'))
    .action((_options: Options, command: Command) => verify(optionsOf(command)));

  events
    .command('rechain')
    .description('begin a new chain over the events as they stand, after a lost secret or an inquiry')
    .option('--force', 'do it, rather than only show the faults that it would hide')
    .addOption(configOption())
    .addHelpText('after', examples('events rechain --force'))
    .action((_options: Options, command: Command) => rechain(optionsOf(command)));
}
