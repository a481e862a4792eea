import { type Command, InvalidArgumentError } from 'commander';
import { OperatorError } from '../../platform/errors.js';
import { cleanText } from '../../platform/text/clean.js';
import { withStore } from '../operating.js';
import { byOperator } from '../operator.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { printLine } from '../print/terminal.js';

function operatorName(text: string): string {
  const name = cleanText(text);
  if (/^\P{Cc}{1,400}$/u.test(name)) return name;
  throw new InvalidArgumentError('Give a name of 1 to 400 characters.');
}

function link(options: ConfigOption & { operator?: string; readOnly?: boolean }): Promise<void> {
  return withStore(options, async (store, { console: settings }) => {
    if (!settings) {
      throw new OperatorError(
        'The console is off. Add "console: { listen: 127.0.0.1:9091 }", and restart serve.',
      );
    }
    const { issueLink, LINK_MINUTES, linkUrl } = await import('../../domain/console/passes.js');
    const { operator = byOperator().operator ?? '', readOnly = false } = options;
    printLine(
      await store.write(async (tx) =>
        linkUrl(tx, settings, await issueLink(tx, { operator, readOnly }, new Date())),
      ),
    );
    // Apart, so that a script gets the link alone.
    console.error(
      `For ${operator}${readOnly ? ', read-only' : ''}. It works once, within ${LINK_MINUTES} minutes.`,
    );
  });
}

export function consoleCommand(program: Command): void {
  const group = program
    .command('console')
    .description('let someone into the support console, or put them out')
    .addHelpText('after', examples('console link --operator "Inès Garnier"'));

  group
    .command('link')
    .description('print a single-use link that opens the console')
    .option(
      '--operator <name>',
      'the name that their actions are recorded under (default: your user name)',
      operatorName,
    )
    .option('--read-only', 'they may look, and not act')
    .addOption(configOption())
    .addHelpText('after', examples('console link', 'console link --operator "Inès Garnier" --read-only'))
    .action(link);

  group
    .command('revoke')
    .description("end the console's sessions and unused links")
    .option('--operator <name>', "only this operator's, by name or by subject", operatorName)
    .addOption(configOption())
    .addHelpText('after', examples('console revoke --operator "Inès Garnier"'))
    .action((options: ConfigOption & { operator?: string }) =>
      withStore(options, async (store) => {
        const { revokePasses } = await import('../../domain/console/passes.js');
        const count = await store.write((tx) => revokePasses(tx, new Date(), options.operator));
        if (count === 0 && options.operator)
          throw new OperatorError(`${options.operator} has no session or link.`);
        printLine(`Sessions and links ended: ${count}.`);
      }),
    );
}
