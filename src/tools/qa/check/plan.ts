// Which checks a run has, in their order.
import type { KeyPair } from '../../../platform/pki/tls.js';
import type { Flow } from '../bundle/guide.js';
import type { Connection } from '../connection.js';
import { connectGetter } from '../getter.js';
import { connectReceiver, type Receiver } from '../receiver.js';
import { answerChecks } from './answers.js';
import { type Group, GROUPS } from './groups.js';
import { linkChecks } from './links.js';
import { comingDays, PAST, type Query } from './queries.js';
import { scenarios, type Update } from './scenarios.js';
import { Searcher } from './searcher.js';
import { FlowChecks } from './searches.js';
import { Sender } from './sender.js';
import { refusesSearch, refusesStranger, tlsChecks } from './transport.js';
import type { Check } from './verdict.js';

export interface Scope {
  /** Certificates that the receiver must refuse. */
  badIdentities?: KeyPair[];
  /** National ids, with their prefix, of those who have free slots in the coming days. */
  practitioners?: string[];
  associations?: string[];
  /** True requires INT_R04, and false leaves it out. By default it is checked if the receiver serves it. */
  cpts?: boolean;
  /** False makes no account. */
  accounts?: boolean;
  /** The `origin` to add to a slot's link. By default, each of the SAS's is tried. */
  origin?: string;
  /** Ends the checks. The accounts are still withdrawn. */
  interrupt?: AbortSignal;
  stopwatch?: () => number;
}

export type Planned = Check | { id: string; title: string; leftOut: string };

export interface Plan {
  checks: (Planned & { group: Group })[];
  sender: Sender;
  receiver: Receiver;
  close(): Promise<unknown>;
}

const NO_BAD_CERTIFICATE: Planned = {
  id: 'bad-certificate',
  title: 'Refuse bad certificates (give --bad-cert and --bad-key)',
  leftOut: GROUPS.certificates.needs,
};

/** It reads every file, and sends nothing. */
export async function planChecks(connection: Connection, scope: Scope): Promise<Plan> {
  const { badIdentities = [], practitioners = [], associations = [], accounts = true, cpts } = scope;
  const receiver = await connectReceiver(connection);
  const getter = await connectGetter(connection);
  const browser = await connectGetter({ ...connection, identity: undefined });
  const strangers = await Promise.all(
    [undefined, ...badIdentities].map(async (identity, index) => ({
      id: identity ? `bad-certificate-${index}` : 'no-certificate',
      name: identity?.cert ?? identity?.pfx ?? 'a client with no certificate',
      writer: await connectReceiver({ ...connection, identity }),
      reader: identity ? await connectGetter({ ...connection, identity }) : browser,
    })),
  );
  const clients = [receiver, getter, ...strangers.flatMap(({ writer, reader }) => [writer, reader])];

  const sender = new Sender(receiver, scope.interrupt);
  const checks: Plan['checks'] = [];
  const add = (group: Group, added: Planned[]): void =>
    void checks.push(...added.map((check) => ({ ...check, group })));
  const updates: Update[] = [];
  if (accounts) add('accounts', [...scenarios(sender, updates), ...answerChecks(sender.exchanges, updates)]);
  add('certificates', tlsChecks(connection));
  for (const { id, name, writer } of accounts ? strangers : []) {
    add('certificates', [{ id, title: `Refuse ${name}`, run: () => refusesStranger(sender, writer) }]);
  }
  if (badIdentities.length === 0) add('certificates', [NO_BAD_CERTIFICATE]);

  const searcher = new Searcher(connection.url, getter, sender, scope.stopwatch);
  const asked: [Flow, string[]][] = [
    ['individual', practitioners],
    ['cpts', cpts === false ? [] : practitioners],
    ['sos', associations],
  ];
  const window = comingDays(Date.now());
  const queries = asked.flatMap(([flow, ids]): Query[] => (ids.length > 0 ? [{ flow, ids, ...window }] : []));
  const flows = queries.map((query) => {
    const flow = new FlowChecks(searcher, query, query.flow === 'cpts' && !cpts);
    add(query.flow, flow.checks());
    return flow;
  });
  if (queries[0]) {
    const past = { ...queries[0], ...PAST };
    for (const { id, name, reader } of strangers) {
      const check = { id: `search-${id}`, title: `Refuse a search from ${name}` };
      add('search-certificates', [{ ...check, run: () => refusesSearch(searcher, reader, past) }]);
    }
    add(
      'login',
      linkChecks(browser, () => flows.flatMap(({ bundles }) => bundles), scope.origin),
    );
  }
  return { checks, sender, receiver, close: () => Promise.all(clients.map((client) => client.close())) };
}
