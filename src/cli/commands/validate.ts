import type { Command } from 'commander';
import { type ConfigOption, configOption, examples } from '../options.js';
import { conclude, fixturePrinter } from '../print/qa-report.js';
import { appReader, encodingOption } from '../qa-options.js';

interface Options extends ConfigOption {
  encoding?: string;
  json?: boolean;
}

export function validateCommand(program: Command): void {
  program
    .command('validate')
    .description('check accounts, slots, appointments and slot bundles offline')
    .argument('<paths...>', 'files or folders')
    .addOption(encodingOption())
    .option('--json', 'print what was read, and each fault, as JSON')
    .addOption(configOption())
    .addHelpText(
      'after',
      examples('validate fixtures/', 'validate slots.json', 'validate --encoding cp850 export.ndjson'),
    )
    .action(async (paths: string[], { encoding, json, config }: Options) => {
      const { readFixtures } = await import('../../tools/qa/fixtures.js');
      const { validateFixture } = await import('../../tools/qa/validate.js');
      const { bookingKindOf } = await import('../../tools/qa/booking-files.js');
      const app = appReader(config);
      const print = fixturePrinter(json);
      const results = readFixtures(paths, encoding, bookingKindOf).map((fixture, _index, all) => {
        const result = validateFixture(fixture, app);
        print(result, all.length);
        return result;
      });
      conclude(results, 'valid', json);
    });
}
