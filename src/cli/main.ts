#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { Fault, OperatorError } from '../platform/errors.js';
import { version } from '../platform/package.js';
import { accountsCommand } from './commands/accounts.js';
import { appointmentsCommand } from './commands/appointments.js';
import { backupCommand } from './commands/backup.js';
import { checkCommand } from './commands/check.js';
import { consoleCommand } from './commands/console.js';
import { csrCommand } from './commands/csr.js';
import { demoCommand } from './commands/demo.js';
import { doctorCommand } from './commands/doctor.js';
import { eventsCommand } from './commands/events.js';
import { initCommand } from './commands/init.js';
import { keysCommand } from './commands/keys.js';
import { replayCommand } from './commands/replay.js';
import { restoreCommand } from './commands/restore.js';
import { sandboxCommand } from './commands/sandbox.js';
import { secretCommand } from './commands/secret.js';
import { serveCommand } from './commands/serve.js';
import { transferCommand } from './commands/transfer.js';
import { validateCommand } from './commands/validate.js';
import { webhooksCommand } from './commands/webhooks.js';
import { printable } from './print/terminal.js';

// Each command imports its own machinery when it runs: `serve` never loads the sandbox, nor `--help` Prisma.
const commands = [
  initCommand,
  csrCommand,
  serveCommand,
  demoCommand,
  sandboxCommand,
  replayCommand,
  validateCommand,
  checkCommand,
  doctorCommand,
  consoleCommand,
  accountsCommand,
  eventsCommand,
  webhooksCommand,
  appointmentsCommand,
  keysCommand,
  secretCommand,
  backupCommand,
  restoreCommand,
  transferCommand,
];

const program = new Command('sas-gateway')
  .description("Joins appointment software to France's SAS: accounts, slot search, login and appointments.")
  .version(version)
  .showHelpAfterError('Add --help to see the options and an example.')
  .exitOverride();
for (const register of commands) register(program);

// `| head` closes the pipe early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof OperatorError || error instanceof Fault) {
    console.error(error.message.split('\n').map(printable).join('\n'));
    process.exitCode = 1;
  } else {
    throw error;
  }
}
