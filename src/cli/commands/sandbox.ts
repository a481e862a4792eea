import type { Command } from 'commander';
import { loadConfig } from '../../platform/config/load.js';
import { OperatorError } from '../../platform/errors.js';
import type { Rehearsal, RehearsalOptions } from '../../tools/sandbox/rehearsal.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { printable, printLine } from '../print/terminal.js';
import { addSearchOptions } from '../search-options.js';

function welcome({ stage, unplayed }: Rehearsal, example = false): string[] {
  return [
    `Playing the SAS for ${stage.environment}, on this machine only. Run "sas-gateway serve" beside it.`,
    `  accounts${stage.searches ? ' and searches' : ''} go to ${stage.fhirUrl}`,
    `  logins come to ${stage.login.issuer}`,
    ...(stage.appointments ? [`  appointments come to ${stage.appointments.url}`] : []),
    example
      ? `  the example app runs at ${stage.appUrl}`
      : `  your app is expected at ${stage.appUrl} (--example runs ours there)`,
    '',
    ...(unplayed.length > 0
      ? ['For the whole journey, add:', ...unplayed.map((line) => `  ${line}`), '']
      : []),
    `Open the sandbox: ${stage.sandboxUrl}`,
    "Ctrl-C stops it. What it sent stays in the gateway's database.",
  ];
}

async function run(options: ConfigOption & RehearsalOptions): Promise<void> {
  const config = loadConfig(options.config);
  // There is nothing to drain, since nothing is kept.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));
  const { startRehearsal } = await import('../../tools/sandbox/rehearsal.js');
  try {
    for (const line of welcome(await startRehearsal(config, options), options.example)) printLine(line);
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    // Servers that did start would keep the process alive.
    console.error(error.message.split('\n').map(printable).join('\n'));
    process.exit(1);
  }
}

export function sandboxCommand(program: Command): void {
  addSearchOptions(program.command('sandbox'), "the example app's")
    .description('play the SAS for your own configuration and your own serve, on this machine')
    .addOption(configOption())
    .option('--example', 'also run the example app, at app.baseUrl')
    .addHelpText('after', examples('sandbox --example', 'sandbox --practitioner 10100050075'))
    .action(run);
}
