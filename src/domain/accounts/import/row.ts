import type { Regulator } from '../rules.js';

/** One account of a file. */
export interface ImportRow {
  /** Such as `line 12`. */
  place: string;
  regulator: Regulator;
  suspended: boolean;
  /** What an export knows besides. */
  id?: string;
  version?: number;
  terms?: { termsVersion: string; termsAcceptedAt: Date };
  createdAt?: Date;
  updatedAt?: Date;
}

export interface Remark {
  place: string;
  text: string;
}
