// How the api listener reads a request, and words what is wrong with it.
import { isUtf8 } from 'node:buffer';
import type { FastifyInstance, FastifySchemaValidationError } from 'fastify';
import { Fault } from '../../platform/errors.js';
import { declaredCharset, decodeText } from '../../platform/text/decode.js';
import { parseJson } from '../../platform/text/json.js';

/** Any media type is read as JSON, and no body is no fault: many clients declare JSON even on a DELETE. */
function readBody(bytes: Buffer, contentType: string | undefined): unknown {
  // Some clients label their UTF-8 with a default charset. UTF-16 can pass for UTF-8, but for its zero bytes.
  const charset = isUtf8(bytes) && !bytes.includes(0) ? 'utf-8' : declaredCharset(contentType);
  const text = decodeText(bytes, charset);
  return text.trim() === '' ? undefined : parseJson(text);
}

function complaintOf({ instancePath, params, message }: FastifySchemaValidationError): string {
  const { additionalProperty, allowedValues } = params as {
    additionalProperty?: string;
    allowedValues?: unknown[];
  };
  if (additionalProperty !== undefined) return `${instancePath}/${additionalProperty} is unknown`;
  if (allowedValues) return `${instancePath} must be one of ${allowedValues.map(String).join(', ')}`;
  return `${instancePath} ${message}`;
}

export function readInput(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser<Buffer>('*', { parseAs: 'buffer' }, ({ headers }, bytes, done) => {
    try {
      done(null, readBody(bytes, headers['content-type']));
    } catch (fault) {
      done(fault as Fault);
    }
  });
  app.setSchemaErrorFormatter(
    ([error], part) =>
      new Fault('request-malformed', `${part}${error ? complaintOf(error) : ' is not valid'}.`),
  );
}
