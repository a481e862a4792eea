import { fstatSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import closeWithGrace from 'close-with-grace';
import type { Command } from 'commander';
import pino, { type DestinationStream } from 'pino';
import type { Examine } from '../../doors/console/examine.js';
import { loadConfig } from '../../platform/config/load.js';
import { createLogger } from '../../platform/log.js';
import { type ConfigOption, configOption, examples } from '../options.js';

/**
 * A log file may share a full disk with the database. pino's default would then end the process, and hang as it
 * flushes. This one keeps what lines it can until there is room again.
 */
function logDestination(): DestinationStream | undefined {
  if (!fstatSync(1).isFile()) return undefined;
  const file = pino.destination({ dest: 1, sync: true, maxLength: 4 * 1024 * 1024 });
  // Only a write that is not dropped tries the disk again.
  return file.on('error', () => undefined).on('drop', () => file.write(''));
}

/** V8's defaults spend memory for speed, on a scale that suits a browser: see docs/performance.md. */
function limitMemory(): void {
  // Prisma's query compiler is WebAssembly that runs once for each kind of query, and is not worth optimising.
  setFlagsFromString('--liftoff-only');
  // By default the heap may grow to four times what is live before it is collected.
  setFlagsFromString('--heap-growing-percent=60');
}

/** Loaded when the console's home page first asks. */
const examine: Examine = async (services, offline) =>
  (await import('../../tools/doctor/doctor.js')).examineRunning(services, offline);

export function serveCommand(program: Command): void {
  program
    .command('serve')
    .description('migrate the database and run the gateway')
    .addOption(configOption())
    .addHelpText('after', examples('serve --config /etc/sas-gateway/sas-gateway.yaml'))
    .action(async (options: ConfigOption) => {
      const config = loadConfig(options.config);
      const log = createLogger(config.logLevel, logDestination());
      limitMemory();
      const starting = import('../../gateway.js').then(({ startGateway }) =>
        startGateway(config, { log, examine }),
      );

      // Signals are taken before the start ends: an early SIGHUP would otherwise kill the process.
      const started = starting.catch(() => undefined);
      process.on('SIGHUP', () => void started.then((gateway) => gateway?.reload()));
      closeWithGrace(
        {
          delay: 25_000,
          skip: ['SIGHUP', 'beforeExit'],
          logger: false,
          onTimeout: () => log.error('the shutdown took too long, and was cut short'),
        },
        async ({ err, signal }) => {
          if (err) log.fatal({ err }, 'stopping after an unexpected error');
          else log.info({ signal }, 'stopping');
          await (await started)?.close();
        },
      );
      await starting;
    });
}
