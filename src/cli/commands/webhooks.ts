import type { Command } from 'commander';
import {
  listDeliveries,
  type PendingDelivery,
  retryDeliveries,
  skipDelivery,
} from '../../domain/outbox/deliveries.js';
import { backlog } from '../../domain/outbox/outbox.js';
import { Fault, OperatorError } from '../../platform/errors.js';
import { wholeNumber, withStore } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import {
  counted,
  type FormatOptions,
  type Layout,
  pagesOf,
  printList,
  withFormats,
} from '../print/listing.js';
import { printLine } from '../print/terminal.js';

const layout: Layout<PendingDelivery> = {
  table: {
    EVENT: ({ eventId }) => eventId,
    TYPE: ({ type }) => type,
    ACCOUNT: ({ accountId }) => accountId,
    STATE: ({ state }) => state,
    ATTEMPTS: ({ attempts }) => attempts,
    'NEXT ATTEMPT': ({ nextAttemptAt }) => nextAttemptAt,
    'LAST ERROR': ({ lastError }) => lastError,
  },
  csv: ['eventId', 'type', 'time', 'accountId', 'state', 'attempts', 'nextAttemptAt', 'lastError'],
  empty: 'No delivery matches.',
};

const notWaiting = (eventId: number): Error =>
  new OperatorError(`The event ${eventId} has no delivery waiting. See "webhooks list".`);

export function webhooksCommand(program: Command): void {
  const webhooks = program
    .command('webhooks')
    .description('see the webhooks that the app has not acknowledged, send them again, or skip one')
    .addHelpText('after', examples('webhooks list --failing'));

  withFormats(webhooks.command('list'))
    .description('list the deliveries that are not acknowledged')
    .option('--failing', 'only those that have failed')
    .addOption(configOption())
    .addHelpText('after', examples('webhooks list --failing'))
    .action((options: ConfigOption & FormatOptions & { failing?: boolean }) =>
      withStore(options, async (store, config) => {
        const pages = pagesOf<PendingDelivery, number>((page) =>
          store.read((db) => listDeliveries(db, options.failing ?? false, page)),
        );
        await printList(pages, layout, options);
        if (options.json || options.csv) return;
        if (!config.app?.webhook) return printLine('app.webhook is not set, so nothing is sent.');
        // It includes changes that no gateway has queued yet, which have no line above.
        const { pending, failing } = await store.read(backlog);
        printLine(`${counted(pending, 'change')} to deliver in all, ${failing} failing.`);
      }),
    );

  webhooks
    .command('retry')
    .description('have the running gateway try failed deliveries now, in order')
    .argument('[event]', "only the deliveries of this event's account", wholeNumber)
    .addOption(configOption())
    .addHelpText('after', examples('webhooks retry', 'webhooks retry 1042'))
    .action((eventId: number | undefined, options: ConfigOption) =>
      withStore(options, async (store) => {
        const queues = await store.write((tx) => retryDeliveries(tx, new Date(), eventId));
        if (queues === 0 && eventId !== undefined) throw notWaiting(eventId);
        printLine(
          queues === 0 ? 'No delivery is waiting.' : `${counted(queues, 'queue')} will be tried now.`,
        );
      }),
    );

  webhooks
    .command('skip')
    .description("give up one delivery, so that its account's later ones can go; this is recorded")
    .argument('<event>', 'its number in "webhooks list"', wholeNumber)
    .option('--force', "even a withdrawal or a session's end, which the app will then never hear of")
    .addOption(configOption())
    .addHelpText('after', examples('webhooks skip 1042'))
    .action((eventId: number, options: ConfigOption & { force?: boolean }) =>
      withStore(options, async (store) => {
        const skipped = await store
          .write((tx) => skipDelivery(tx, { time: new Date() }, { eventId, force: options.force }))
          .catch((error: unknown) => {
            const urgent = error instanceof Fault && error.code === 'precondition-failed';
            throw urgent ? new OperatorError(`${error.message} Add --force.`) : error;
          });
        if (!skipped) throw notWaiting(eventId);
        printLine(`The event ${eventId} will not be sent to the app.`);
      }),
    );
}
