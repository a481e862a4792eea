import { accountsOf, type Config } from '../../../platform/config/schema.js';
import type { Store } from '../../../platform/store/store.js';
import { noSuchEnvironment } from '../../operating.js';
import type { ConfigOption } from '../../options.js';
import type { FormatOptions } from '../../print/listing.js';

export interface Options extends ConfigOption, FormatOptions {
  environment?: string;
  active?: boolean;
  inactive?: boolean;
  suspended?: boolean;
  search?: string;
  force?: boolean;
}

/** A misspelt environment would look like one with no accounts. One that left the configuration keeps its own. */
export async function readEnvironment(
  store: Store,
  config: Config,
  name?: string,
): Promise<string | undefined> {
  if (name === undefined) return undefined;
  if (Object.hasOwn(config.sas, name)) return accountsOf(config, name);
  if (await store.read((db) => db.account.findFirst({ where: { environment: name } }))) return name;
  throw noSuchEnvironment(name, config);
}
