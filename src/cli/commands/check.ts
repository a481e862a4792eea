import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { explain, OperatorError } from '../../platform/errors.js';
import { examples } from '../options.js';
import { junitReport, printChecks } from '../print/check-report.js';
import { conclude, progressBar } from '../print/qa-report.js';
import { addConnectionOptions, connectionOf } from '../qa-options.js';

interface Options {
  badCert?: string[];
  badKey?: string[];
  badPfx?: string[];
  passphrase?: string;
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
  addConnectionOptions(program.command('check'))
    .description("run ANS's acceptance scenarios against any receiver")
    .option('--bad-cert <file>', 'a certificate that must be refused; may be repeated', collect)
    .option('--bad-key <file>', 'its key: one for each --bad-cert, in the same order', collect)
    .option('--bad-pfx <file>', 'both in a PKCS#12 file, which --passphrase opens; may be repeated', collect)
    .option('--junit <file>', 'also write the results as JUnit XML')
    .option('--json', 'print the results as JSON')
    .addHelpText(
      'after',
      examples(
        'check --junit check.xml --bad-cert expired.pem --bad-key expired.key',
        'check --url https://host/fhir --cert client.pem --key client.key --ca ca.pem',
      ),
    )
    .action(
      async (
        { badCert = [], badKey = [], badPfx = [], passphrase, junit, json }: Options,
        command: Command,
      ) => {
        if (badCert.length !== badKey.length) command.error('error: give one --bad-key for each --bad-cert.');
        const badIdentities = [
          ...badCert.map((cert, index) => ({ cert, key: badKey[index], passphrase })),
          ...badPfx.map((pfx) => ({ pfx, passphrase })),
        ];
        const connection = connectionOf(command);
        const { runChecks } = await import('../../tools/qa/check/run.js');

        // Nothing goes to standard output before the withdrawals: a closed pipe would end the process.
        const bar = progressBar();
        const results = await runChecks(connection, {
          badIdentities,
          ...watchSignals(),
          onProgress: (done, total) => bar.show(done, total),
        });
        bar.clear();
        if (!json) printChecks(results);
        conclude(results, 'passed', json);
        if (junit !== undefined) writeReport(junit, junitReport(connection.url, results));
      },
    );
}
