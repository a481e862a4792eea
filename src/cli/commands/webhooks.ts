import { type Command, Option } from 'commander';
import { logoutChannel } from '../../domain/oidc/logouts.js';
import {
  listDeliveries,
  type PendingDelivery,
  retryOnRequest,
  skipDelivery,
} from '../../domain/outbox/deliveries.js';
import { type Channel, WEBHOOKS } from '../../domain/outbox/destination.js';
import { backlog } from '../../domain/outbox/outbox.js';
import type { Config } from '../../platform/config/schema.js';
import { Fault, OperatorError } from '../../platform/errors.js';
import { counted } from '../../platform/text/words.js';
import { wholeNumber, withStore } from '../operating.js';
import { byOperator } from '../operator.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { type FormatOptions, type Layout, pagesOf, printList, withFormats } from '../print/listing.js';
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

type Options = ConfigOption & { client?: string };

const clientOption = (): Option =>
  new Option('--client <id>', 'the back-channel logouts of this client of app.oidc, in place of webhooks');

function channelOf({ app }: Config, { client }: Options): Channel {
  if (client === undefined) return WEBHOOKS;
  if (
    app?.oidc?.clients.some(
      ({ clientId, backchannelLogoutUri }) => clientId === client && backchannelLogoutUri,
    )
  )
    return logoutChannel(client);
  throw new OperatorError(`app.oidc has no client ${client} with a backchannelLogoutUri.`);
}

export function webhooksCommand(program: Command): void {
  const webhooks = program
    .command('webhooks')
    .description('see the webhooks that the app has not acknowledged, send them again, or skip one')
    .addHelpText('after', examples('webhooks list --failing'));

  withFormats(webhooks.command('list'))
    .description('list the deliveries that are not acknowledged')
    .option('--failing', 'only those that have failed')
    .addOption(clientOption())
    .addOption(configOption())
    .addHelpText('after', examples('webhooks list --failing'))
    .action((options: Options & FormatOptions & { failing?: boolean }) =>
      withStore(options, async (store, config) => {
        const channel = channelOf(config, options);
        const pages = pagesOf<PendingDelivery, number>((page) =>
          store.read((db) => listDeliveries(db, options.failing ?? false, page, channel)),
        );
        await printList(pages, layout, options);
        if (options.json || options.csv) return;
        if (channel === WEBHOOKS && !config.app?.webhook)
          return printLine('app.webhook is not set, so nothing is sent.');
        // It includes changes that no gateway has queued yet, which have no line above.
        const { pending, failing } = await store.read((db) => backlog(db, channel));
        printLine(`${counted(pending, 'change')} to deliver in all, ${failing} failing.`);
      }),
    );

  webhooks
    .command('retry')
    .description('have the running gateway try failed deliveries now, in order')
    .argument('[event]', "only the deliveries of this event's account", wholeNumber)
    .addOption(clientOption())
    .addOption(configOption())
    .addHelpText('after', examples('webhooks retry', 'webhooks retry 1042'))
    .action((eventId: number | undefined, options: Options) =>
      withStore(options, async (store, config) => {
        const queues = await store.write((tx) =>
          retryOnRequest(tx, byOperator(), eventId, channelOf(config, options)),
        );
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
    .addOption(clientOption())
    .addOption(configOption())
    .addHelpText('after', examples('webhooks skip 1042'))
    .action((eventId: number, options: Options & { force?: boolean }) =>
      withStore(options, async (store, config) => {
        const skipped = await store
          .write((tx) =>
            skipDelivery(tx, byOperator(), { eventId, force: options.force }, channelOf(config, options)),
          )
          .catch((error: unknown) => {
            const urgent = error instanceof Fault && error.code === 'precondition-failed';
            throw urgent ? new OperatorError(`${error.message} Add --force.`) : error;
          });
        if (!skipped) throw notWaiting(eventId);
        printLine(`The event ${eventId} will not be sent to the app.`);
      }),
    );
}
