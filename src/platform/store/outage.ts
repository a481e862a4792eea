import { Fault, OperatorError } from '../errors.js';

/** Whether an error comes from the database or the way to it, and not from the gateway's own code. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof Error) || error instanceof Fault || error instanceof OperatorError) return false;
  const bug = [TypeError, RangeError, SyntaxError, ReferenceError].some((kind) => error instanceof kind);
  const { code } = error as NodeJS.ErrnoException;
  return !bug && error.name !== 'PrismaClientValidationError' && code !== 'P2002' && code !== 'P2025';
}

export const unavailable = (cause?: unknown): Fault =>
  new Fault('database-unavailable', 'The database is unavailable. Try again shortly.', { cause });
