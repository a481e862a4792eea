import type { Answer } from '../qa/exchange.js';

/** One exchange over mutual TLS, as the sandbox shows it. */
export interface Entry {
  title: string;
  /** The gateway calls for appointments, and the SAS for the rest. */
  caller: 'sas' | 'gateway';
  request: { method: string; url: string; headers: Record<string, string>; body: string };
  answer?: Answer;
  failure?: { text: string };
}

const KEPT = 20;

export const succeeded = ({ answer }: Entry): boolean => answer !== undefined && answer.status < 300;

export class Journal {
  /** Newest first. */
  entries: Entry[] = [];

  record(entry: Entry): void {
    this.entries = [entry, ...this.entries].slice(0, KEPT);
  }
}
