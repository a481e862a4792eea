/** Milliseconds since the epoch. It is passed in, so that tests move time instead of sleeping. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Whether `then` was less than `span` ago. A clock that was set back makes nothing recent. */
export function isRecent(then: number, now: number, span: number): boolean {
  return now >= then && now - then < span;
}
