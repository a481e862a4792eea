import { setTimeout as pause } from 'node:timers/promises';
import type { Identifier } from '../../../domain/accounts/rules.js';
import { regulatorResource } from '../../../doors/fhir/resources.js';
import {
  type Exchange,
  idInLocation,
  isAccepted,
  MAX_UNANSWERED_IN_A_ROW,
  resourceOf,
  summarize,
} from '../exchange.js';
import type { Receiver } from '../receiver.js';
import { describeRegulator } from '../validate.js';
import { freshEmail, type Person, regulatorOf } from './people.js';
import type { Problem } from './verdict.js';

interface Entry {
  person: Person;
  /** The receiver said that it holds an account under this identifier. */
  certain: boolean;
  /** Its id there, according to Location. */
  id?: string;
}

export interface Write {
  person: Person;
  criterion?: Identifier;
  /** The body has no identifier. */
  anonymous: boolean;
  exchange: Exchange;
}

const RETRY_PAUSE_MS = 1000;

const keyOf = ({ kind, value }: Identifier): string => `${kind}|${value}`;

const staysActive = ({ answer }: Exchange): boolean => !!answer && resourceOf(answer)?.active === true;

function leftBehind(person: Person, why: string, exchange?: Exchange): Problem {
  const who = describeRegulator(regulatorOf({ ...person, active: true }));
  return { text: `Withdraw by hand ${who}, who may still be active. ${why}`, exchange };
}

function madeAnother(entry: Entry | undefined, exchange: Exchange): boolean {
  if (!entry?.certain || exchange.answer?.status !== 201) return false;
  return entry.id === undefined || entry.id !== idInLocation(exchange);
}

function withdrawalFault(entry: Entry, exchange: Exchange): string | undefined {
  if (!entry.certain && exchange.answer?.status === 404) return undefined;
  if (!isAccepted(exchange)) return `The withdrawal failed: ${summarize(exchange)}`;
  if (madeAnother(entry, exchange)) return 'The withdrawal made another account.';
  return staysActive(exchange) ? 'The answer to the withdrawal says active: true.' : undefined;
}

/** Every identifier under which the receiver may hold an active account of this run. */
export class Ledger {
  private readonly entries = new Map<string, Entry>();
  /** Accounts that no identifier reaches. A faulty receiver's Location could name a real person's, so it is not used. */
  private readonly strays: Problem[] = [];
  /** Each accepted withdrawal, with the account that it was meant for. */
  private readonly withdrawals: (Entry & { exchange: Exchange })[] = [];

  record({ person, criterion, anonymous, exchange }: Write): void {
    const status = exchange.answer?.status ?? 0;
    if (exchange.failure?.kind === 'unreachable' || (status >= 400 && status < 500)) return;
    if (anonymous && !criterion) {
      if (status < 500) this.strays.push(leftBehind(person, 'It was sent with no identifier.', exchange));
      return;
    }
    const key = keyOf(person.id);
    const known = this.entries.get(key);
    if (madeAnother(known, exchange)) this.strays.push(leftBehind(person, 'It was created twice.', exchange));

    const moved = criterion !== undefined && keyOf(criterion) !== key;
    if (moved) this.doubt(criterion.value);
    const certain = known?.certain === true || (isAccepted(exchange) && !moved);
    if (!person.active && isAccepted(exchange) && !staysActive(exchange)) this.entries.delete(key);
    else
      this.entries.set(key, {
        person,
        certain,
        id: (isAccepted(exchange) && idInLocation(exchange)) || known?.id,
      });
  }

  /** A receiver may accept a change of identifier and not make it, so the old one is withdrawn too. */
  private doubt(value: string): void {
    for (const [key, { person }] of this.entries) {
      if (person.id.value === value) this.entries.set(key, { person, certain: false });
    }
  }

  private async withdrawOnce(receiver: Receiver): Promise<Problem[]> {
    const problems: Problem[] = [];
    let unanswered = 0;
    for (const [key, entry] of this.entries) {
      const { person, certain } = entry;
      if (unanswered >= MAX_UNANSWERED_IN_A_ROW) {
        problems.push(leftBehind(person, 'The receiver no longer answers.'));
        continue;
      }
      // An identifier in doubt may be free, and its email another account's by now.
      const withdrawn = { ...person, active: false, email: certain ? person.email : freshEmail() };
      const exchange = await receiver.put(regulatorResource(regulatorOf(withdrawn)), person.id);
      unanswered = exchange.answer ? 0 : unanswered + 1;
      const fault = withdrawalFault(entry, exchange);
      if (fault && !isAccepted(exchange)) {
        problems.push(leftBehind(person, fault, exchange));
        continue;
      }
      // Once it is accepted, a second try would only seem to work.
      this.entries.delete(key);
      if (fault) this.strays.push(leftBehind(person, fault, exchange));
      else this.withdrawals.push({ ...entry, exchange });
    }
    return problems;
  }

  /** When two accounts hold one identifier, a withdrawal may succeed on the wrong one. */
  private missed(): Problem[] {
    const reached = new Set(this.withdrawals.map(({ exchange }) => idInLocation(exchange)));
    return this.withdrawals
      .filter(({ id, exchange }) => id && idInLocation(exchange) && !reached.has(id))
      .map(({ person, exchange }) => leftBehind(person, 'The withdrawal reached another account.', exchange));
  }

  /** Withdraws them all, trying twice, and gives those that may be left. */
  async withdrawAll(receiver: Receiver): Promise<Problem[]> {
    let failures = await this.withdrawOnce(receiver);
    if (failures.length > 0) {
      await pause(RETRY_PAUSE_MS);
      failures = await this.withdrawOnce(receiver);
    }
    return [...this.strays, ...this.missed(), ...failures];
  }
}
