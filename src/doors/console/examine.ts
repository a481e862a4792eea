// The package's entry point shows these types. A user's compiler reads whatever they import.
import type { Services } from '../../platform/services.js';

/** One line of `doctor`. */
export interface Finding {
  status: 'ok' | 'warning' | 'failure';
  /** The configuration key that it is about. */
  key: string;
  text: string;
}

/** `doctor`'s checks, on the running gateway. `offline` contacts no partner. */
export type Examine = (services: Services, offline: boolean) => Promise<Finding[]>;
