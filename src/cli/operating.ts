// What the operator's commands share.
import { InvalidArgumentError } from 'commander';
import { loadConfig } from '../platform/config/load.js';
import type { Config } from '../platform/config/schema.js';
import { OperatorError } from '../platform/errors.js';
import { openExistingStore, sqlitePath, type Store } from '../platform/store/store.js';
import type { ConfigOption } from './options.js';

export async function withStore(
  options: ConfigOption,
  use: (store: Store, config: Config) => Promise<void>,
): Promise<void> {
  const config = loadConfig(options.config);
  const store = (await openExistingStore(config.database)).chainWith(config);
  try {
    await use(store, config);
  } catch (error) {
    throw store.forOperator(error);
  } finally {
    await store.close();
  }
}

/** The configured SQLite file. `otherwise` tells a user of PostgreSQL what to do instead. */
export function sqliteFile(options: ConfigOption, otherwise: string): string {
  const path = sqlitePath(loadConfig(options.config).database);
  if (path === undefined) throw new OperatorError(`The database is PostgreSQL. ${otherwise}`);
  return path;
}

export function noSuchEnvironment(name: string, { sas }: Config): OperatorError {
  const names = Object.keys(sas);
  const choice = names.length > 0 ? `Use ${names.join(', ')}.` : 'This configuration has no sas block.';
  return new OperatorError(`There is no environment ${name}. ${choice}`);
}

/** Within what both databases take as an id. */
export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 2 ** 31) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

/** An empty shell variable must not turn a command about one person into one about everyone. */
export function notEmpty(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It is empty.');
  return text;
}
