import { issueLink, linkUrl } from '../../domain/console/passes.js';
import type { Config } from '../../platform/config/schema.js';
import { OperatorError } from '../../platform/errors.js';
import { openExistingStore } from '../../platform/store/store.js';

/** What `console link` prints. */
export async function consoleLink({ database, console: settings }: Config): Promise<string> {
  if (!settings) throw new OperatorError('The console is off.');
  const store = await openExistingStore(database);
  try {
    const token = await store.write((tx) => issueLink(tx, { operator: 'Démo', readOnly: false }, new Date()));
    return await store.read((db) => linkUrl(db, settings, token));
  } finally {
    await store.close();
  }
}
