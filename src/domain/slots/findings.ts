/** Something wrong in the app's answer. It never quotes a value. */
export interface Finding {
  /** Such as `agendas[0].slots[3].start`. */
  path: string;
  /** Worded to follow the path: `is required`. */
  cause: string;
  /** The app's id for the agenda, when it has one. */
  agenda?: string;
}

/** What a fault costs. */
export type Dropped = 'agenda' | 'slot' | 'value';

export interface RowFault extends Finding {
  dropped: Dropped;
}

/** A finding as a sentence, with its cost if it is a fault. */
export function describeFinding({ path, cause, dropped }: Finding & { dropped?: Dropped }): string {
  // An agenda's link is shared by its slots.
  const cost = /^agendas\[\d+\]\.url$/.test(path)
    ? 'Slots with no link of their own are'
    : `The ${dropped} is`;
  return `${path} ${cause}.${dropped ? ` ${cost} left out.` : ''}`;
}

/** Collects what is wrong in one answer. Every fault is counted, and the first `keep` of each cost are kept. */
export class Findings {
  readonly faults: RowFault[] = [];
  readonly warnings: Finding[] = [];
  readonly counts: Record<Dropped, number> = { agenda: 0, slot: 0, value: 0 };
  /** The agenda being read. */
  agenda?: string;

  constructor(
    private readonly keep: number,
    readonly warns: boolean,
  ) {}

  fault(path: string, cause: string, dropped: Dropped): void {
    if (++this.counts[dropped] <= this.keep) this.faults.push({ path, cause, dropped, agenda: this.agenda });
  }

  warn(path: string, cause: string): void {
    if (this.warns) this.warnings.push({ path, cause, agenda: this.agenda });
  }
}
