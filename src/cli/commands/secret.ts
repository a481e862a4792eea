import type { Command } from 'commander';
import { counted } from '../../platform/text/words.js';
import { withStore } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { printLine } from '../print/terminal.js';

const PROCEDURE = `
First put the new value in secret and the former one in previousSecrets, and restart every replica.
Afterwards, remove previousSecrets.
`;

export function secretCommand(program: Command): void {
  program
    .command('secret')
    .description('rotate the secret that encrypts stored tokens and keys, and seals events')
    .addHelpText('after', examples('secret rotate'))
    .command('rotate')
    .description('seal every stored token, key and event again, under the current secret')
    .addOption(configOption())
    .addHelpText('after', PROCEDURE + examples('secret rotate'))
    .action((options: ConfigOption) =>
      withStore(options, async (store, config) => {
        const { reseal } = await import('../../domain/sessions/reseal.js');
        const { createSealer } = await import('../../platform/store/sealer.js');
        const { rekeyChain } = await import('../../domain/events/rekey.js');
        const { resealed, unreadable } = await reseal(store, await createSealer(config));
        printLine(`Sealed ${counted(resealed, 'value')} under the current secret.`);
        if (unreadable > 0) {
          printLine(`No configured secret opens ${counted(unreadable, 'other')}: those users log in again.`);
        }
        const { rekeyed, unproven } = await rekeyChain(store);
        printLine(`Moved ${counted(rekeyed, 'event')} of the audit chain to it.`);
        if (unproven > 0) {
          printLine(
            `Left ${counted(unproven, 'event')} that no configured secret proves: run "events verify".`,
          );
        }
        printLine(
          config.previousSecrets.length > 0
            ? 'If every replica already runs with this secret, previousSecrets can now be removed.'
            : 'previousSecrets is empty, so the secret has not changed. See --help for the steps.',
        );
      }),
    );
}
