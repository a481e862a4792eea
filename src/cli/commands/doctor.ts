import type { Command } from 'commander';
import { counted } from '../../platform/text/words.js';
import type { Sheet } from '../../tools/doctor/sheet.js';
import type { Sought } from '../../tools/qa/check/queries.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { printJson, printLine, printTable } from '../print/terminal.js';
import { addSearchOptions } from '../search-options.js';

function printSheet(sheet: Sheet): void {
  const { environment, fhirEndpoint, callbackUrl, appUrl, clientId, clients, slots, appointments } = sheet;
  printLine();
  printTable(
    [`For ANS: ${environment}`, ''],
    [
      ['  Client name', '(fill in: the name of your product)'],
      ['  Public IP addresses', "(fill in: those that the gateway's outgoing calls come from)"],
      ['  Callback URL', callbackUrl ?? '(none: there is no web listener)'],
      ['  Base URL', appUrl ?? '(none: app.baseUrl is not set)'],
      ['  FHIR endpoint', fhirEndpoint],
      [
        '  Slots (INT_R01, INT_R04)',
        slots?.practitioners ?? '(none: set app.slots. ANS requires the search)',
      ],
      ...(slots ? [['  Slots (SOS Médecins)', slots.associations]] : []),
      ...(slots
        ? [['  Test practitioners', '(fill in: RPPS numbers that have free slots, one in two places)']]
        : []),
      ['  Appointments URL, from ANS', appointments?.url ?? '(not set yet: no appointment is reported)'],
      ...(appointments ? [["  System of appointments' ids", appointments.identifierSystem]] : []),
      ['  Client id, from ANS', clientId ?? '(not set yet)'],
      ...clients.map(({ cn, ou }) => ['  Certificate, from ANS', `CN=${cn}, OU=${ou}`]),
    ],
  );
}

export function doctorCommand(program: Command): void {
  addSearchOptions(program.command('doctor'))
    .description('check the configuration, certificates, database and partners, and print the sheet for ANS')
    .option('--offline', 'contact neither the app, the SAS nor a provider, and fetch no CRL')
    .option('--json', 'print JSON')
    .addOption(configOption())
    .addHelpText('after', examples('doctor', 'doctor --practitioner 10100050075', 'doctor --offline --json'))
    .action(async (options: ConfigOption & Sought & { offline?: boolean; json?: boolean }) => {
      const { diagnose } = await import('../../tools/doctor/doctor.js');
      const { findings, sheets } = await diagnose(
        options.config,
        Date.now(),
        options.offline ?? false,
        options,
      );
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
