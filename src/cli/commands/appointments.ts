import { type Command, Option } from 'commander';
import type { Appointment, AppointmentFilter } from '../../client/appointment-types.js';
import type { Config } from '../../platform/config/schema.js';
import { OperatorError } from '../../platform/errors.js';
import type { Store } from '../../platform/store/store.js';
import { counted } from '../../platform/text/words.js';
import { noSuchEnvironment, notEmpty, withStore } from '../operating.js';
import { byOperator } from '../operator.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { type FormatOptions, type Layout, pagesOf, printList, withFormats } from '../print/listing.js';
import { printLine } from '../print/terminal.js';

type Options = ConfigOption & FormatOptions & AppointmentFilter;

/** CSV has no nesting, so a row has the delivery's fields beside the others. */
type Row = Appointment & Partial<Appointment['delivery']>;

const layout: Layout<Row> = {
  table: {
    ID: ({ id }) => id,
    ENVIRONMENT: ({ environment }) => environment,
    START: ({ start }) => start,
    STATUS: ({ status }) => status,
    DELIVERY: ({ delivery }) => delivery.state,
    ATTEMPTS: ({ delivery }) => delivery.attempts,
    'LAST ERROR': ({ delivery }) => delivery.lastError,
  },
  csv: [
    ...(['id', 'environment', 'accountId', 'practitioner', 'status', 'sos', 'start', 'end'] as const),
    ...(['created', 'version', 'updatedAt', 'state', 'attempts', 'lastError'] as const),
  ],
  empty: 'No appointment matches.',
};

/** A misspelt environment would look like one with nothing to deliver. */
async function checkEnvironment(store: Store, config: Config, environment?: string): Promise<void> {
  if (environment === undefined || Object.hasOwn(config.sas, environment)) return;
  if (await store.read((db) => db.appointment.findFirst({ where: { environment } }))) return;
  throw noSuchEnvironment(environment, config);
}

async function warnOfStranded(store: Store, config: Config): Promise<void> {
  const { standings } = await import('../../domain/appointments/appointment.js');
  for (const { environment } of await store.read((db) => standings(db, config))) {
    if (config.sas[environment]?.appointments) continue;
    printLine(`sas.${environment}.appointments is not set, so nothing is sent there.`);
  }
}

async function list(store: Store, config: Config, options: Options): Promise<void> {
  const { listAppointments } = await import('../../domain/appointments/appointment.js');
  const { state, environment, csv, json } = options;
  await checkEnvironment(store, config, environment);
  const pages = pagesOf<Row, string>(async (page) => {
    const { items, next } = await store.read((db) =>
      listAppointments(db, config, { state, environment }, page),
    );
    return { items: csv ? items.map((item) => ({ ...item, ...item.delivery })) : items, next };
  });
  await printList(pages, layout, options);
  if (!json && !csv) await warnOfStranded(store, config);
}

async function retry(
  store: Store,
  config: Config,
  { state, environment }: Options,
  id?: string,
): Promise<void> {
  const { retryAppointments } = await import('../../domain/appointments/retry.js');
  await checkEnvironment(store, config, environment);
  const count = await retryAppointments(store, { id, state, environment }, byOperator());
  if (count === 0 && id !== undefined) {
    throw new OperatorError(`No appointment ${id} is waiting to be delivered. See "appointments list".`);
  }
  printLine(
    count === 0 ? 'No appointment is waiting.' : `${counted(count, 'appointment')} will be tried now.`,
  );
  await warnOfStranded(store, config);
}

export function appointmentsCommand(program: Command): void {
  const appointments = program
    .command('appointments')
    .description('see the appointments reported to the SAS, and send them again')
    .addHelpText('after', examples('appointments list --state rejected'));

  const add = (name: string, states: string[]): Command =>
    appointments
      .command(name)
      .addOption(new Option('--state <state>', 'only those whose delivery stands so').choices(states))
      .option('--environment <name>', 'only those for this SAS environment', notEmpty)
      .addOption(configOption());

  withFormats(add('list', ['pending', 'delivered', 'rejected']))
    .description('list appointments, with how their delivery stands')
    .addHelpText('after', examples('appointments list --state rejected'))
    .action((options: Options) => withStore(options, (store, config) => list(store, config, options)));

  add('retry', ['pending', 'rejected'])
    .description('have the running gateway send pending and rejected appointments now')
    .argument('[id]', 'only this one', notEmpty)
    .addHelpText('after', examples('appointments retry', 'appointments retry rdv-1042'))
    .action((id: string | undefined, options: Options) =>
      withStore(options, (store, config) => retry(store, config, options, id)),
    );
}
