import { type DestinationStream, type Logger, pino, stdTimeFunctions } from 'pino';

export type { Logger };

/** An error's kind and place. Its message is left out: drivers and parsers quote the data that they refuse. */
function describeError(error: unknown, depth = 0): object {
  if (!(error instanceof Error)) return { type: typeof error };
  return {
    type: error.name,
    code: (error as NodeJS.ErrnoException).code,
    // This one's message is the gateway's own, and names only a host.
    message: error.name === 'OutboundError' ? error.message : undefined,
    stack: error.stack
      ?.slice(error.stack.indexOf(error.message) + error.message.length)
      .split('\n')
      .filter((line) => line.startsWith('    at '))
      .map((line) => line.trim()),
    cause: error.cause instanceof Error && depth < 3 ? describeError(error.cause, depth + 1) : undefined,
  };
}

/** JSON lines that hold no personal data and no secret: who did what belongs in the events. */
export function createLogger(level: string, destination?: DestinationStream): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: {
        err: (error) => describeError(error),
        req: (request: { method?: string }) => ({ method: request.method }),
      },
    },
    destination,
  );
}
