import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { explain, OperatorError } from '../../platform/errors.js';
import type { Sought } from '../../tools/qa/check/queries.js';
import { examples } from '../options.js';
import { progressBar } from '../print/qa-report.js';
import { addConnectionOptions, connectionOf } from '../qa-options.js';
import { addSearchOptions } from '../search-options.js';

interface Options extends Sought {
  badCert?: string[];
  badKey?: string[];
  badPfx?: string[];
  passphrase?: string;
  cpts?: boolean;
  accounts: boolean;
  origin?: string;
  junit?: string;
  json?: boolean;
}

/** Under npx one Ctrl-C arrives twice: from the terminal, and from npm. */
const SAME_KEYPRESS_MS = 1000;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** The first signal ends the checks, and a later one the withdrawals. */
function watchSignals(): { interrupt: AbortSignal; abandon: AbortSignal } {
  const [interrupt, abandon] = [new AbortController(), new AbortController()];
  let first: number | undefined;
  function onSignal(signal: NodeJS.Signals): void {
    if (first !== undefined) {
      if (performance.now() - first > SAME_KEYPRESS_MS) abandon.abort();
      return;
    }
    first = performance.now();
    interrupt.abort();
    // After a hang-up there is no terminal to write to.
    if (signal !== 'SIGHUP') console.error('\nWithdrawing the accounts made so far. Ctrl-C again gives up.');
  }
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, onSignal);
  return { interrupt: interrupt.signal, abandon: abandon.signal };
}

function writeReport(path: string, content: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  } catch (error) {
    throw new OperatorError(`The report ${path} cannot be written: ${explain(error)}.`);
  }
}

export function checkCommand(program: Command): void {
  addSearchOptions(addConnectionOptions(program.command('check')))
    .description("rehearse ANS's acceptance against any receiver")
    .option('--cpts', 'require CPTS slots (default: check them if they are served)')
    .option('--no-cpts', 'leave the CPTS search out')
    .option('--origin <name>', "the origin to add to a slot's link (default: try each of the SAS's)")
    .option('--no-accounts', 'make no account: run only what reads')
    .option('--bad-cert <file>', 'a certificate that must be refused; may be repeated', collect)
    .option('--bad-key <file>', 'its key: one for each --bad-cert, in the same order', collect)
    .option('--bad-pfx <file>', 'both in a PKCS#12 file, which --passphrase opens; may be repeated', collect)
    .option('--junit <file>', 'also write the results as JUnit XML')
    .option('--json', 'print the results as JSON')
    .addHelpText(
      'after',
      examples(
        'check --practitioner 10100050075 --practitioner 10002673899',
        'check --junit check.xml --bad-cert expired.pem --bad-key expired.key',
        'check --url https://host/fhir --cert client.pem --key client.key --ca ca.pem',
      ),
    )
    .action(async (options: Options, command: Command) => {
      const { badCert = [], badKey = [], badPfx = [], passphrase, junit, json } = options;
      const { practitioner, association, cpts, accounts, origin } = options;
      if (cpts && !practitioner) command.error('error: --cpts needs a --practitioner.');
      if (!accounts && !practitioner && !association) {
        command.error('error: --no-accounts needs a --practitioner or an --association.');
      }
      if (badCert.length !== badKey.length) command.error('error: give one --bad-key for each --bad-cert.');
      const badIdentities = [
        ...badCert.map((cert, index) => ({ cert, key: badKey[index], passphrase })),
        ...badPfx.map((pfx) => ({ pfx, passphrase })),
      ];
      const connection = connectionOf(command);
      const { runChecks } = await import('../../tools/qa/check/run.js');
      const { junitReport, reportChecks } = await import('../print/check-report.js');

      // Nothing goes to standard output before the withdrawals: a closed pipe would end the process.
      const bar = progressBar();
      const results = await runChecks(connection, {
        badIdentities,
        practitioners: practitioner,
        associations: association,
        cpts,
        accounts,
        origin,
        ...watchSignals(),
        onProgress: (done, total) => bar.show(done, total),
      });
      bar.clear();
      reportChecks(results, json);
      if (junit !== undefined) writeReport(junit, junitReport(connection.url, results));
    });
}
