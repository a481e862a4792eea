import { explain, Fault, OperatorError } from '../errors.js';

/** Whether an error comes from the database or the way to it, and not from the gateway's own code. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof Error) || error instanceof Fault || error instanceof OperatorError) return false;
  const bug = [TypeError, RangeError, SyntaxError, ReferenceError].some((kind) => error instanceof kind);
  const { code } = error as NodeJS.ErrnoException;
  const duplicate = code === 'P2002' || (error as Wrapped).cause?.kind === 'UniqueConstraintViolation';
  return !bug && !duplicate && error.name !== 'PrismaClientValidationError' && code !== 'P2025';
}

interface Wrapped {
  code?: unknown;
  kind?: unknown;
  originalCode?: unknown;
  originalMessage?: string;
  cause?: Wrapped;
  meta?: { driverAdapterError?: Wrapped };
}

function layersOf(error: unknown): Wrapped[] {
  const layers: Wrapped[] = [];
  for (
    let at = error as Wrapped | undefined;
    at && layers.length < 6;
    at = at.meta?.driverAdapterError ?? at.cause
  )
    layers.push(at);
  return layers;
}

/** SQLITE_FULL, a SQLSTATE or a socket's code, from under Prisma's wrappings. */
export function driverCode(error: unknown): string | undefined {
  return layersOf(error)
    .map(({ originalCode, code }) => originalCode ?? code)
    .findLast((code) => typeof code === 'string');
}

/** The database's own words, on one line. They may quote data: they are for the operator, never for a log. */
export function driverMessage(error: unknown): string {
  const own = layersOf(error).findLast(({ originalMessage }) => originalMessage)?.originalMessage;
  return (own ?? explain(error)).replace(/\s+/g, ' ').trim();
}

export const isUnavailable = (error: unknown): boolean =>
  error instanceof Fault && error.code === 'database-unavailable';

export function unavailable(cause?: unknown): Fault {
  // The log gives each error's code, and never its message.
  if (cause instanceof Error) Reflect.set(cause, 'code', driverCode(cause));
  return new Fault('database-unavailable', 'The database is unavailable. Try again shortly.', { cause });
}
