import type { Command } from 'commander';
import { withStore } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { type FormatOptions, type Layout, printList, withFormats } from '../print/listing.js';
import { printLine } from '../print/terminal.js';

interface Key {
  kid: string;
  state: 'next' | 'signing' | 'retired';
  signsFrom: string;
}

const layout: Layout<Key> = {
  table: { KID: ({ kid }) => kid, STATE: ({ state }) => state, 'SIGNS FROM': ({ signsFrom }) => signsFrom },
  csv: ['kid', 'state', 'signsFrom'],
  empty: 'There is no key yet. A gateway with a web listener makes one when it starts.',
};

export function keysCommand(program: Command): void {
  const keys = program
    .command('keys')
    .description('list or rotate the keys that sign forward-auth identities and the tokens of app.oidc')
    .addHelpText('after', examples('keys rotate'));

  withFormats(keys.command('list'))
    .description('list the published keys, newest first')
    .option('--oidc', "those of app.oidc, in place of forward-auth's")
    .addOption(configOption())
    .addHelpText('after', examples('keys list --json'))
    .action((options: ConfigOption & FormatOptions & { oidc?: boolean }) =>
      withStore(options, async (store) => {
        const { keyInUse, listKeys } = await import('../../domain/sessions/signing-keys.js');
        const rows = await store.read((db) => listKeys(db, options.oidc ? 'oidc' : 'identity'));
        const inUse = rows.findIndex((row) => row === keyInUse(rows, Date.now()));
        const listed = rows.map(({ id, signsFrom }, index): Key => ({
          kid: id,
          state: index < inUse ? 'next' : index === inUse ? 'signing' : 'retired',
          signsFrom: signsFrom.toISOString(),
        }));
        await printList([listed], layout, options);
      }),
    );

  keys
    .command('rotate')
    .description('publish a new key, which signs ten minutes later')
    .option('--now', 'sign with it at once and withdraw all others: after a leak, or a lost secret')
    .addOption(configOption())
    .addHelpText('after', examples('keys rotate', 'keys rotate --now'))
    .action((options: ConfigOption & { now?: boolean }) =>
      withStore(options, async (store, config) => {
        const { rotateKey } = await import('../../domain/sessions/signing-keys.js');
        const { createSealer } = await import('../../platform/store/sealer.js');
        const key = await rotateKey(store, await createSealer(config), Date.now(), options.now);
        printLine(`The key ${key.id} is published, and signs from ${key.signsFrom.toISOString()}.`);
        if (config.app?.oidc) printLine('So does a new key for app.oidc: see "keys list --oidc".');
        if (options.now) printLine('All other keys are withdrawn. Apps must fetch the key set again.');
      }),
    );
}
