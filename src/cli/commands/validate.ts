import type { Command } from 'commander';
import { examples } from '../options.js';
import { conclude, fixturePrinter } from '../print/qa-report.js';
import { encodingOption } from '../qa-options.js';

export function validateCommand(program: Command): void {
  program
    .command('validate')
    .description("check fixtures offline, with the gateway's own reader")
    .argument('<paths...>', 'files or folders')
    .addOption(encodingOption())
    .option('--json', 'print what was read, and each fault, as JSON')
    .addHelpText('after', examples('validate fixtures/', 'validate --encoding cp850 export.ndjson'))
    .action(async (paths: string[], { encoding, json }: { encoding?: string; json?: boolean }) => {
      const { readFixtures } = await import('../../tools/qa/fixtures.js');
      const { validateFixture } = await import('../../tools/qa/validate.js');
      const print = fixturePrinter(json);
      const results = readFixtures(paths, encoding).map((fixture, _index, all) => {
        const result = validateFixture(fixture);
        print(result, all.length);
        return result;
      });
      conclude(results, 'valid', json);
    });
}
