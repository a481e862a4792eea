import type { Exchange } from '../qa/exchange.js';

/** One exchange over mutual TLS, as the sandbox shows it. */
export type Entry = Exchange & {
  title: string;
  /** The gateway calls for appointments, and the SAS for the rest. */
  caller: 'sas' | 'gateway';
};

const KEPT = 20;

export class Journal {
  /** Newest first. */
  entries: Entry[] = [];

  record(entry: Entry): void {
    this.entries = [entry, ...this.entries].slice(0, KEPT);
  }
}
