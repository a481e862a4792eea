import { type Command, InvalidArgumentError, Option } from 'commander';
import { eventsAbout, eventsOfRequest, inquire, personOfRequest } from '../../domain/accounts/inquiry.js';
import { accountsNamed } from '../../domain/accounts/lookup.js';
import { typesMatching } from '../../domain/events/events.js';
import { beforeLast, latestTrail, listTrail } from '../../domain/events/trail.js';
import { explain } from '../../platform/errors.js';
import type { Db, Prisma } from '../../platform/store/dialect.js';
import type { Store } from '../../platform/store/store.js';
import { notEmpty, wholeNumber, withStore } from '../operating.js';
import { type ConfigOption, configOption, examples } from '../options.js';
import { eventLayout, printInquiry, printRefusal } from '../print/inquiry.js';
import { type FormatOptions, pagesOf, printList, withFormats } from '../print/listing.js';
import { printLine } from '../print/terminal.js';
import { chainCommands } from './events-chain.js';

interface Options extends ConfigOption, FormatOptions {
  email?: string;
  ref?: string;
  type?: string[];
  since?: Date;
  after?: number;
  last?: number;
}

function parseTypes(list: string): string[] {
  try {
    return typesMatching(list);
  } catch (error) {
    throw new InvalidArgumentError(explain(error));
  }
}

function parseTime(text: string): Date {
  const [, day, clock = 'T00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:(T[\d:.]+)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const time = new Date(`${day}${clock}${zone}`);
  // JavaScript takes 30 February for a day in March.
  if (day && !Number.isNaN(time.getTime()) && new Date(day).toISOString().startsWith(day)) return time;
  throw new InvalidArgumentError('Give a date such as 2027-01-04, or a time such as 2027-01-04T09:30+01:00.');
}

/** A reference and a national id can both be twelve digits, so the events decide which this is. */
async function readTarget(db: Db, who: string): Promise<Pick<Options, 'email' | 'ref'>> {
  const isReference = !who.includes('@') && (await latestTrail(db, eventsOfRequest(who), 1)).length > 0;
  return isReference ? { ref: who } : { email: who };
}

async function explainRequest(store: Store, reference: string): Promise<void> {
  const [last] = await store.read((db) => latestTrail(db, eventsOfRequest(reference), 1));
  const name = await store.read((db) => personOfRequest(db, reference));
  const inquiry = name === undefined ? undefined : await store.read((db) => inquire(db, name));
  if (name !== undefined && inquiry) printInquiry(name, inquiry);
  const told = [inquiry?.loginRefusal?.id, inquiry?.provisioningRefusal?.id];
  if (last?.note && !told.includes(last.id)) printRefusal('This request was refused', last);
}

async function showEvents(store: Store, options: Options): Promise<void> {
  const { email: name, ref, type, since, last } = options;
  const accounts = name === undefined ? [] : await store.read((db) => accountsNamed(db, name));
  const where: Prisma.EventWhereInput = {
    ...(name !== undefined && eventsAbout(name, accounts)),
    ...(ref !== undefined && eventsOfRequest(ref)),
    type: type && { in: type },
    time: since && { gte: since },
  };
  const tail = last === undefined ? 0 : await store.read((db) => beforeLast(db, where, last));
  const after = Math.max(tail, options.after ?? 0);
  await printList(
    pagesOf((page) => store.read((db) => listTrail(db, where, page)), after),
    eventLayout,
    options,
  );

  if (options.json || options.csv) return;
  if (ref !== undefined) await explainRequest(store, ref);
  if (name !== undefined) printInquiry(name, await store.read((db) => inquire(db, name, accounts)));
  if (/^[\da-f]{12}$/i.test(ref ?? name ?? '') && accounts.length === 0) {
    const known = await store.read((db) => latestTrail(db, where, 1));
    if (known.length === 0) printLine("A request that left no event is in the gateway's log, as requestId.");
  }
}

export function eventsCommand(program: Command): void {
  const events = withFormats(program.command('events'))
    .description('list events, or tell why someone could not log in')
    .argument('[who]', 'an email, a sas_ref, an identifier or an account id', notEmpty)
    .option('--email <email>', "this person's events, and their account's state", notEmpty)
    .addOption(
      new Option('--ref <reference>', 'the events of one request: a sas_ref, or an X-Request-Id')
        .argParser(notEmpty)
        .conflicts('email'),
    )
    .option('--type <types>', 'types separated by commas; login.* is a family', parseTypes)
    .option('--since <time>', 'from this date or time, in UTC unless it has an offset', parseTime)
    .option('--after <id>', 'after this event', wholeNumber)
    .option('--last <count>', 'only the latest ones', wholeNumber)
    .addOption(configOption())
    .addHelpText(
      'after',
      examples(
        'events helene.martin@samu.example',
        'events 3f9c2a7be041',
        "events --type 'login.*' --since 2027-01-01 --csv > logins.csv",
      ),
    )
    .action(async (who: string | undefined, options: Options, command: Command) => {
      if (who !== undefined && (options.email ?? options.ref) !== undefined) {
        command.error('error: give an argument, or --email or --ref, and not both.');
      }
      await withStore(options, async (store) => {
        const target = who === undefined ? {} : await store.read((db) => readTarget(db, who));
        await showEvents(store, { ...options, ...target });
      });
    });
  chainCommands(events);
}
