import type { Services } from '../../platform/services.js';
import { beginChain } from './adopt.js';
import { NO_HEAD, readHead } from './head.js';

/** Chains a gateway's events from now on, if it has a secret. A damaged chain never keeps it from serving. */
export async function startChain({ config, store, clock, log, metrics }: Services): Promise<void> {
  if (!store.chainWith(config).chainKeys) return log.info(NO_HEAD['no-secret']);
  const adopted = await beginChain(store, clock());
  if (adopted) log.warn({ adopted }, 'the audit chain begins, and takes the existing events as they stand');
  const head = await readHead(store);
  if (typeof head === 'string') log.error(`${NO_HEAD[head]} New events are not sealed: run "events verify".`);

  metrics.gauge(
    'audit_chain_position',
    'How many events have been chained. -1 while the head is missing or invalid.',
    [],
    async () => {
      const now = await readHead(store);
      return [[{}, typeof now === 'string' ? -1 : now.position]];
    },
  );
}
