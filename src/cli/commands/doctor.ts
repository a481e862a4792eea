import type { Command } from 'commander';
import type { Sheet } from '../../tools/doctor/sheet.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { counted } from '../print/listing.js';
import { printJson, printLine, printTable } from '../print/terminal.js';

function printSheet({ environment, fhirEndpoint, callbackUrl, appUrl, clientId, clients }: Sheet): void {
  printLine();
  printTable(
    [`For ANS: ${environment}`, ''],
    [
      ['  Client name', '(fill in: the name of your product)'],
      ['  Public IP addresses', "(fill in: those that the gateway's outgoing calls come from)"],
      ['  Callback URL', callbackUrl ?? '(none: there is no web listener)'],
      ['  Base URL', appUrl ?? '(none: app.baseUrl is not set)'],
      ['  FHIR endpoint', fhirEndpoint],
      ['  Client id, from ANS', clientId ?? '(not set yet)'],
      ...clients.map(({ cn, ou }) => ['  Certificate, from ANS', `CN=${cn}, OU=${ou}`]),
    ],
  );
}

export function doctorCommand(program: Command): void {
  program
    .command('doctor')
    .description('check the configuration, certificates, database and providers, and print the sheet for ANS')
    .option('--offline', 'contact no provider, and fetch no CRL')
    .option('--json', 'print JSON')
    .addOption(configOption())
    .addHelpText('after', examples('doctor', 'doctor --offline --json'))
    .action(async (options: ConfigOption & { offline?: boolean; json?: boolean }) => {
      const { diagnose } = await import('../../tools/doctor/doctor.js');
      const { findings, sheets } = await diagnose(options.config, Date.now(), options.offline ?? false);
      const count = (status: string): number => findings.filter((found) => found.status === status).length;
      if (count('failure') > 0) process.exitCode = 1;
      if (options.json) return printJson({ ok: count('failure') === 0, findings, sheets });

      printTable(
        ['STATUS', 'KEY', 'FINDING'],
        findings.map(({ status, key, text }) => [status === 'ok' ? status : status.toUpperCase(), key, text]),
      );
      sheets.forEach(printSheet);
      printLine();
      printLine(`${counted(count('failure'), 'failure')}, ${counted(count('warning'), 'warning')}.`);
    });
}
