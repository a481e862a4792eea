import { mkdtempSync, rmSync } from 'node:fs';
import { STATUS_CODES } from 'node:http';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { isHttpUrl, isLoopbackUrl } from '../../platform/config/addresses.js';
import { explain } from '../../platform/errors.js';
import type { ReplayResult } from '../../tools/qa/replay.js';
import type { Demo } from '../../tools/sandbox/demo.js';
import type { DemoOptions, Editor } from '../../tools/sandbox/setup.js';
import { examples } from '../options.js';
import { printLine } from '../print/terminal.js';
import { addSearchOptions } from '../search-options.js';

interface Options extends Omit<DemoOptions, 'editor'> {
  app?: string;
  handoffPath: string;
  loginPath: string;
  webhookPath: string;
  webhooks: boolean;
  slotsPath?: string;
}

const APP_OPTIONS = ['handoffPath', 'loginPath', 'webhookPath', 'webhooks', 'slotsPath'];

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65530) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 65530.');
}

function parseApp(text: string): string {
  if (isHttpUrl(text) && isLoopbackUrl(text)) return text;
  throw new InvalidArgumentError(
    'Give a URL on this machine, such as http://localhost:3000/agenda: the sandbox logs anyone in.',
  );
}

function parsePath(text: string): string {
  if (/^\/\S*$/.test(text)) return text;
  throw new InvalidArgumentError('Give a path that starts with /.');
}

function editorOf({
  app,
  handoffPath,
  loginPath,
  webhookPath,
  webhooks,
  slotsPath,
}: Options): Editor | undefined {
  if (app === undefined) return undefined;
  const { origin } = new URL(app);
  return {
    agendaUrl: app,
    loginUrl: origin + loginPath,
    handoffUrl: origin + handoffPath,
    webhookUrl: webhooks ? origin + webhookPath : undefined,
    slotsUrl: slotsPath && origin + slotsPath,
    // An app that already has them keeps working when the demo restarts.
    apiToken: process.env.SAS_API_TOKEN || undefined,
    webhookSecret: process.env.SAS_WEBHOOK_SECRET || undefined,
    slotsSecret: process.env.SAS_SLOTS_SECRET || undefined,
  };
}

/** One word for a POSIX shell. */
const quoted = (text: string): string =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;

function outcomeOf({ outcome, exchange, text }: ReplayResult): string {
  if (outcome !== 'accepted' || !exchange?.answer) return text;
  const { status } = exchange.answer;
  return `${exchange.request.method} ${status} ${STATUS_CODES[status]}`;
}

function appLines({ setup: { editor, webUrl, apiUrl } }: Demo): string[] {
  const variables = {
    SAS_WEB_URL: webUrl,
    SAS_API_URL: apiUrl,
    SAS_API_TOKEN: editor.apiToken,
    SAS_WEBHOOK_SECRET: editor.webhookSecret,
    ...(editor.slotsUrl && { SAS_SLOTS_SECRET: editor.slotsSecret }),
  };
  return [
    'Your app:',
    editor.slotsUrl
      ? `  slots come from     ${editor.slotsUrl}`
      : `  made-up slots open  ${editor.agendaUrl} (--slots-path searches yours)`,
    `  tickets go to       ${editor.handoffUrl}`,
    `  refusals go to      ${editor.loginUrl}`,
    `  webhooks go to      ${editor.webhookUrl ?? 'nowhere'}`,
    '',
    'What it needs (a demo started with these variables keeps their secrets):',
    ...Object.entries(variables).map(([name, value]) => `  export ${name}=${quoted(value)}`),
    '',
  ];
}

function searchFlags({ practitioners, associations }: Demo['directory']): string {
  return [
    ...practitioners.map((id) => `--practitioner ${quoted(id)}`),
    ...associations.map((id) => `--association ${quoted(id)}`),
  ].join(' ');
}

function welcome(demo: Demo, ownApp: boolean): string[] {
  const { setup, files, replayed, directory } = demo;
  const width = Math.max(...replayed.map(({ file }) => basename(file).length));
  // As it was started: under `npm run demo`, sas-gateway is not on the PATH.
  const command = quoted(process.argv[1] ?? 'sas-gateway');
  return [
    'Sent examples/fixtures over mutual TLS:',
    ...replayed.map((result) => `  ${basename(result.file).padEnd(width)}  ${outcomeOf(result)}`),
    '',
    'Send an account yourself:',
    `  curl -i ${setup.fhirUrl}/Practitioner \\`,
    `    --cacert ${quoted(files.ca)} \\`,
    `    --cert ${quoted(files.cert)} \\`,
    `    --key ${quoted(files.key)} \\`,
    `    -H 'Content-Type: application/fhir+json' \\`,
    `    --data-binary ${quoted(`@${files.regulator}`)}`,
    '',
    ...(setup.editor.slotsUrl
      ? [
          "Rehearse ANS's acceptance:",
          `  ${command} check --config ${quoted(files.config)} \\`,
          `    --bad-cert ${quoted(files.badCert)} --bad-key ${quoted(files.badKey)} \\`,
          `    ${searchFlags(directory)}`,
          '',
        ]
      : []),
    'See what the gateway holds:',
    `  ${command} accounts list --config ${quoted(files.config)}`,
    `  ${command} events --config ${quoted(files.config)}`,
    `  tail -f ${quoted(files.log)}`,
    '',
    ...(ownApp ? appLines(demo) : []),
    `Open the support console: ${setup.sandboxUrl}/console`,
    `Open the sandbox: ${setup.sandboxUrl}`,
    'Ctrl-C stops it and removes its files.',
  ];
}

async function run(options: Options, command: Command): Promise<void> {
  if (!options.app && APP_OPTIONS.some((name) => command.getOptionValueSource(name) === 'cli')) {
    command.error(
      'error: --handoff-path, --login-path, --webhook-path, --slots-path and --no-webhooks need --app',
    );
  }
  const folder = mkdtempSync(join(tmpdir(), 'sas-gateway-demo-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  // There is nothing to drain, since nothing is kept.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

  printLine('Starting a gateway, a stand-in SAS and an example app, on this machine only.');
  printLine();
  try {
    const { startDemo } = await import('../../tools/sandbox/demo.js');
    const editor = editorOf(options);
    welcome(await startDemo(folder, { ...options, editor }), editor !== undefined).forEach((line) =>
      printLine(line),
    );
  } catch (error) {
    // Servers that did start would keep the process alive.
    console.error(`The demo could not start. ${explain(error)}`);
    process.exit(1);
  }
}

export function demoCommand(program: Command): void {
  addSearchOptions(program.command('demo'), "the example app's")
    .description('run the whole journey on this machine, with a stand-in SAS and no set-up')
    .option(
      '--port <number>',
      'the first of six ports; one that is taken, or 0, gives a free one',
      parsePort,
      8400,
    )
    .addOption(
      new Option('--idp-connect <policy>', 'psc refuses regulators who entered the SAS with a password')
        .choices(['any', 'psc'])
        .default('any'),
    )
    .option('--app <url>', 'the page of your own app that slots open, in place of the example', parseApp)
    .option('--handoff-path <path>', 'where your app redeems tickets', parsePath, '/sas-login')
    .option('--login-path <path>', 'where your app shows refused logins', parsePath, '/login')
    .option('--webhook-path <path>', 'where your app receives webhooks', parsePath, '/hooks/sas')
    .option('--no-webhooks', 'send your app no webhooks')
    .option(
      '--slots-path <path>',
      'where your app answers slot searches; without it, slots are made up',
      parsePath,
    )
    .addHelpText(
      'after',
      examples('demo', 'demo --idp-connect psc --app http://localhost:3000/agenda --slots-path /sas-slots'),
    )
    .action(run);
}
