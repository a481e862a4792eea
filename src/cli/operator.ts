import { userInfo } from 'node:os';
import type { Occasion } from '../domain/events/events.js';

/** Under sudo, the person rather than the service's user. A container's user may have no name. */
function userName(): string {
  try {
    return process.env.SUDO_USER || userInfo().username;
  } catch {
    return `uid ${process.getuid?.()}`;
  }
}

/** Now, by whoever runs this command. */
export const byOperator = (): Occasion => ({ time: new Date(), operator: userName() });
