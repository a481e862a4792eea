import type { Connection } from '../connection.js';
import { planChecks, type Planned, type Scope } from './plan.js';
import { type Sender, Stopped } from './sender.js';
import { type CheckResult, judge, LeftOut } from './verdict.js';

interface CheckOptions extends Scope {
  /** Gives up the withdrawals too. The accounts left are still listed. */
  abandon?: AbortSignal;
  onProgress?: (done: number, total: number) => void;
}

async function attempt(sender: Sender, check: Planned): Promise<Omit<CheckResult, 'group'>> {
  const { id, title } = check;
  try {
    if ('leftOut' in check) throw new LeftOut(check.leftOut);
    sender.throwIfStopped();
    return judge(id, title, await check.run());
  } catch (error) {
    if (error instanceof LeftOut)
      return { id, title, outcome: 'skipped', problems: [], reason: error.message };
    if (!(error instanceof Stopped)) throw error;
    return judge(id, title, [{ text: error.message, inconclusive: true }]);
  }
}

/** Runs every check against a receiver, then withdraws the accounts that they made. */
export async function runChecks(connection: Connection, options: CheckOptions = {}): Promise<CheckResult[]> {
  const plan = await planChecks(connection, options);
  const { checks, sender, receiver } = plan;
  options.abandon?.addEventListener('abort', () => void plan.close());
  const results: CheckResult[] = [];
  try {
    for (const check of checks) {
      results.push({ ...(await attempt(sender, check)), group: check.group });
      options.onProgress?.(results.length, checks.length + 1);
    }
  } finally {
    if (options.accounts !== false) {
      const left = await sender.ledger.withdrawAll(receiver);
      results.push({ ...judge('cleanup', 'Leave no account active', left), group: 'accounts' });
    }
    await plan.close();
  }
  return results;
}
