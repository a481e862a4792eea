import { Fault, OperatorError } from '../errors.js';

/** Whether an error comes from the database or the way to it, and not from the gateway's own code. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof Error) || error instanceof Fault || error instanceof OperatorError) return false;
  const bug = [TypeError, RangeError, SyntaxError, ReferenceError].some((kind) => error instanceof kind);
  const { code } = error as NodeJS.ErrnoException;
  return !bug && error.name !== 'PrismaClientValidationError' && code !== 'P2002' && code !== 'P2025';
}

interface Wrapped {
  code?: unknown;
  originalCode?: unknown;
  cause?: Wrapped;
  meta?: { driverAdapterError?: Wrapped };
}

/** SQLITE_FULL, a SQLSTATE or a socket's code, from under Prisma's wrappings. */
export function driverCode(error: unknown): string | undefined {
  let found: string | undefined;
  for (let at = error as Wrapped | undefined, depth = 0; at && depth < 6; depth++) {
    const code = at.originalCode ?? at.code;
    if (typeof code === 'string') found = code;
    at = at.meta?.driverAdapterError ?? at.cause;
  }
  return found;
}

export function unavailable(cause?: unknown): Fault {
  // The log gives each error's code, and never its message.
  if (cause instanceof Error) Reflect.set(cause, 'code', driverCode(cause));
  return new Fault('database-unavailable', 'The database is unavailable. Try again shortly.', { cause });
}
