import type { KeyPair } from '../../../platform/pki/tls.js';
import { type Connection, connectReceiver } from '../receiver.js';
import { answerChecks } from './answers.js';
import { type Check, scenarios, type Update } from './scenarios.js';
import { Sender, Stopped } from './sender.js';
import { refusesStranger, tlsChecks } from './transport.js';
import { type CheckResult, judge, type Problem } from './verdict.js';

export interface CheckOptions {
  /** Certificates that the receiver must refuse. */
  badIdentities?: KeyPair[];
  /** Ends the checks. The accounts are still withdrawn. */
  interrupt?: AbortSignal;
  /** Gives up the withdrawals too. The accounts left are still listed. */
  abandon?: AbortSignal;
  onProgress?: (done: number, total: number) => void;
}

const NO_BAD_CERTIFICATE: CheckResult = {
  id: 'bad-certificate',
  title: 'Refuse bad certificates (give --bad-cert and --bad-key)',
  outcome: 'skipped',
  problems: [],
};

async function attempt(sender: Sender, check: Check): Promise<Problem[]> {
  try {
    sender.throwIfStopped();
    return await check.run();
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    return [{ text: error.message, inconclusive: true }];
  }
}

/** Runs every check against a receiver, then withdraws the accounts that they made. */
export async function runChecks(connection: Connection, options: CheckOptions = {}): Promise<CheckResult[]> {
  const { badIdentities = [], interrupt, abandon, onProgress } = options;
  // Every file is read before the first request.
  const receiver = await connectReceiver(connection);
  const strangers = await Promise.all(
    [undefined, ...badIdentities].map(async (identity, index) => ({
      id: identity ? `bad-certificate-${index}` : 'no-certificate',
      title: `Refuse ${identity?.cert ?? identity?.pfx ?? 'a client with no certificate'}`,
      client: await connectReceiver({ ...connection, identity }),
    })),
  );
  const close = (): Promise<unknown> =>
    Promise.all([receiver.close(), ...strangers.map(({ client }) => client.close())]);
  abandon?.addEventListener('abort', () => void close());

  const sender = new Sender(receiver, interrupt);
  const updates: Update[] = [];
  const checks: Check[] = [
    ...scenarios(sender, updates),
    ...answerChecks(sender.exchanges, updates),
    ...tlsChecks(connection),
    ...strangers.map(({ client, ...name }) => ({ ...name, run: () => refusesStranger(sender, client) })),
  ];
  const results: CheckResult[] = [];
  try {
    for (const check of checks) {
      results.push(judge(check.id, check.title, await attempt(sender, check)));
      onProgress?.(results.length, checks.length + 1);
    }
    if (badIdentities.length === 0) results.push(NO_BAD_CERTIFICATE);
  } finally {
    results.push(judge('cleanup', 'Leave no account active', await sender.ledger.withdrawAll(receiver)));
    await close();
  }
  return results;
}
