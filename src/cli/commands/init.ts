import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { isSecureUrl, under } from '../../platform/config/addresses.js';
import type { Production } from '../../tools/qa/production-template.js';
import { examples } from '../options.js';
import { printLine } from '../print/terminal.js';

type Options = Omit<Production, 'environment'> & { environment?: string; production?: true; sandbox?: true };

/** A name that never resolves (RFC 2606), and that `doctor` points out. */
const UNSET_HOST = 'change-me.invalid';

const DEVELOPMENT_STEPS = [
  'Next, in that folder:',
  '  sas-gateway serve    run the gateway',
  '  sas-gateway replay   send it the fixtures, from another terminal',
  "  sas-gateway check    run ANS's scenarios",
];

const SANDBOX_STEPS = [
  'Next, in that folder:',
  '  sas-gateway serve               run the gateway',
  '  sas-gateway sandbox --example   play the SAS and the example app, from another terminal',
  '',
  'For your own app, drop --example, and give it the variables of app.env.',
];

const productionSteps = ({ fhirUrl, appUrl }: Production): string[] => [
  ...((fhirUrl + appUrl).includes(UNSET_HOST)
    ? [`First replace ${UNSET_HOST} with your own hosts, in the file and below.`, '']
    : []),
  'Send ANS:',
  `  FHIR endpoint   ${fhirUrl}`,
  `  Callback URL    ${under(appUrl, '/sas/callback')}`,
  `  Base URL        ${appUrl}`,
  "  Your product's name, and the public IP addresses that the gateway calls from",
  '',
  'Still missing, in that folder:',
  "  SAS_CN, SAS_OU                     from ANS: the subject of the SAS's certificate",
  '  SAS_CLIENT_ID, SAS_CLIENT_SECRET   from ANS: your login client',
  `  certs/server.pem and its key       order it with: sas-gateway csr ${new URL(fhirUrl).hostname}`,
  '',
  'Then run sas-gateway doctor, until nothing fails.',
];

function parseUrl(text: string): string {
  if (isSecureUrl(text) && /^https?:\/\/[^/?#$]+(\/[\w.~-]+)*\/?$/i.test(text)) return under(text, '');
  throw new InvalidArgumentError('Give an https:// URL, with no query or credentials.');
}

/** Each of these means nothing without --production, and so implies it. */
const productionOption = (flags: string, description: string, fallback: string): Option =>
  new Option(flags, description).default(fallback).implies({ production: true });

export function initCommand(program: Command): void {
  program
    .command('init')
    .description('write a configuration, development certificates and fixtures')
    .argument('[dir]', 'the folder, which is made if need be', '.')
    .addOption(
      new Option('--sandbox', 'turn on login, slots and appointments, for the sandbox').conflicts(
        'production',
      ),
    )
    .option('--production', 'write only a configuration for the real SAS')
    .addOption(
      new Option(
        '--environment <name>',
        'the SAS environment (default: sas-prod; with --sandbox, sas-integration)',
      ).choices(['sas-integration', 'sas-preprod', 'sas-prod']),
    )
    .addOption(
      productionOption(
        '--fhir-url <url>',
        'the URL that the SAS will call',
        `https://${UNSET_HOST}:8443/fhir`,
      ).argParser(parseUrl),
    )
    .addOption(productionOption('--app-url <url>', 'your app', `https://${UNSET_HOST}`).argParser(parseUrl))
    .addHelpText(
      'after',
      examples(
        'init my-gateway',
        'init --sandbox --environment sas-preprod',
        'init --production --fhir-url https://sas.editor.example:8443/fhir --app-url https://rdv.editor.example',
      ),
    )
    .action(async (dir: string, options: Options) => {
      const { environment, sandbox } = options;
      // Without --sandbox, an environment is one of the real SAS's.
      const isReal = !sandbox && (options.production ?? environment !== undefined);
      const production = isReal ? { ...options, environment: environment ?? 'sas-prod' } : undefined;
      const { initialize } = await import('../../tools/qa/init.js');
      const folder = resolve(dir);
      const { written, kept, toIgnore } = await initialize(folder, production, sandbox && { environment });
      const tops = new Set(written.map((name) => name.replace(/\/.*/, '/')));
      const lines = [
        `Wrote in ${folder}: ${[...tops].join(', ')}`,
        ...(kept.length > 0 ? [`Left as they were: ${kept.join(', ')}`] : []),
        ...(toIgnore.length > 0
          ? ['', 'To keep secrets out of git, add these lines to your .gitignore:']
          : []),
        ...toIgnore.map((line) => `  ${line}`),
        '',
        ...(production ? productionSteps(production) : sandbox ? SANDBOX_STEPS : DEVELOPMENT_STEPS),
      ];
      for (const line of lines) printLine(line);
    });
}
