import { resolve } from 'node:path';
import type { Command } from 'commander';
import { examples } from '../options.js';
import { printLine } from '../print/terminal.js';

export function initCommand(program: Command): void {
  program
    .command('init')
    .description('write a configuration, development certificates and fixtures')
    .argument('[dir]', 'the folder, which is made if need be', '.')
    .addHelpText('after', examples('init my-gateway'))
    .action(async (dir: string) => {
      const { initialize } = await import('../../tools/qa/init.js');
      const folder = resolve(dir);
      const { written, kept, toIgnore } = await initialize(folder);
      const tops = new Set(written.map((name) => name.replace(/\/.*/, '/')));
      const lines = [
        `Wrote in ${folder}: ${[...tops].join(', ')}`,
        ...(kept.length > 0 ? [`Left as they were: ${kept.join(', ')}`] : []),
        ...(toIgnore.length > 0
          ? ['', 'To keep secrets out of git, add these lines to your .gitignore:']
          : []),
        ...toIgnore.map((line) => `  ${line}`),
        '',
        'Next, in that folder:',
        '  sas-gateway serve    run the gateway',
        '  sas-gateway replay   send it the fixtures, from another terminal',
        "  sas-gateway check    run ANS's scenarios, which want fhir.duplicateCreate: reject",
      ];
      for (const line of lines) printLine(line);
    });
}
