import type { Practitioner } from 'fhir/r4.js';
import type { Identifier } from '../../../domain/accounts/rules.js';
import { regulatorResource } from '../../../doors/fhir/resources.js';
import { type Exchange, MAX_UNANSWERED_IN_A_ROW } from '../exchange.js';
import type { Receiver } from '../receiver.js';
import { Ledger } from './ledger.js';
import { type Person, regulatorOf } from './people.js';

interface Sending {
  /** Makes it a PUT. */
  criterion?: Identifier;
  /** Replaces fields of the resource, to make it invalid. */
  damage?: Partial<Practitioner>;
  /** A connection with another certificate, or none. */
  stranger?: Receiver;
}

/** Thrown in place of a request, once the run is to stop. */
export class Stopped extends Error {}

/** The requests of one run. Each goes through the ledger, so that no account is forgotten. */
export class Sender {
  readonly ledger = new Ledger();
  /** The writes made with the good certificate. */
  readonly exchanges: Exchange[] = [];
  private last: Exchange[] = [];

  constructor(
    private readonly receiver: Receiver,
    private readonly interrupt?: AbortSignal,
  ) {}

  /** A request under way is never cut: it could land after its own withdrawal. */
  throwIfStopped(): void {
    if (this.interrupt?.aborted) throw new Stopped('Not run: interrupted.');
    const { last } = this;
    const silent = last.filter(({ failure }) => failure).length === MAX_UNANSWERED_IN_A_ROW;
    const failure = last.at(-1)?.failure;
    if (failure && (silent || failure.kind === 'unreachable')) throw new Stopped(`Not run. ${failure.text}`);
  }

  /** Any exchange with the good certificate tells whether the receiver is up. */
  heard(exchange: Exchange): void {
    this.last = [...this.last, exchange].slice(-MAX_UNANSWERED_IN_A_ROW);
  }

  async send(person: Person, { criterion, damage, stranger }: Sending = {}): Promise<Exchange> {
    this.throwIfStopped();
    // The specification's examples give every account the id "1".
    const body = { ...regulatorResource(regulatorOf(person)), id: '1', ...damage };
    const receiver = stranger ?? this.receiver;
    const exchange = await (criterion ? receiver.put(body, criterion) : receiver.post(body));
    this.ledger.record({ person, criterion, anonymous: !body.identifier, exchange });
    if (stranger) return exchange;
    this.exchanges.push(exchange);
    this.heard(exchange);
    return exchange;
  }
}
