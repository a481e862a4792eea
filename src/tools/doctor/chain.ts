import { neverChained } from '../../domain/events/adopt.js';
import { NO_HEAD } from '../../domain/events/head.js';
import { underPreviousSecrets } from '../../domain/events/rekey.js';
import { verifyChain } from '../../domain/events/verify.js';
import type { Config } from '../../platform/config/schema.js';
import type { Store } from '../../platform/store/store.js';
import { failure, type Finding, ok, warning } from './finding.js';

/** A diagnosis stays quick on a large store. `events verify` reads everything. */
const LATEST = 1000;

export async function checkChain(store: Store, config: Config): Promise<Finding[]> {
  const key = 'events';
  const keys = store.chainWith(config).chainKeys;
  if (!keys) {
    return (await store.read((db) => db.chain.count())) > 0
      ? [
          warning(
            key,
            'This store has an audit chain, which events written with no secret break. Put it back.',
          ),
        ]
      : [ok(key, `${NO_HEAD['no-secret']} Set one to make them tamper-evident.`)];
  }
  if (await store.read(neverChained)) {
    return [warning(key, 'The audit chain has not begun. "sas-gateway serve" begins it.')];
  }
  const { faults, events, head, since } = await verifyChain(store, { last: LATEST });
  if (faults[0]) return [failure(key, `${faults[0].text} Run "sas-gateway events verify".`)];
  const where = underPreviousSecrets(keys);
  if (keys.length > 1 && (await store.read((db) => db.event.findFirst({ where, select: { id: true } })))) {
    return [warning(key, 'The audit chain still needs previousSecrets. Run "sas-gateway secret rotate".')];
  }
  const checked = events < LATEST ? 'It verifies' : `Its last ${LATEST} events verify`;
  return [ok(key, `The audit chain began at ${since}. ${checked}, and its head is ${head}.`)];
}
