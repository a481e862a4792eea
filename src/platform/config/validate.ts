import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Ajv, type AnySchemaObject, type ErrorObject, type SchemaValidateFunction } from 'ajv';
import { shippedChain } from '../pki/igc-sante.js';
import { looksLikePath } from '../text/files.js';
import { isHttpUrl, isProxyUrl, isSecureUrl, parseIpRange, parseListen } from './addresses.js';
import { type ConfigFault, copyOf } from './interpolate.js';
import { configSchema } from './schema.js';

const FORMATS: Record<string, [test: (text: string) => boolean, complaint: string]> = {
  'http-url': [isHttpUrl, 'must be an http:// or https:// URL, with no credentials in it'],
  'secure-url': [isSecureUrl, 'must be an https:// URL (http:// is allowed on loopback only)'],
  'proxy-url': [isProxyUrl, 'must be http://[user:password@]host:port, with the password percent-encoded'],
  'host-port': [(text) => parseListen(text) !== undefined, 'must be host:port'],
  'ip-range': [(text) => parseIpRange(text) !== undefined, 'must be an IP address or a CIDR range'],
};

const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();

/** The `path` keyword: makes the value absolute and, unless its kind is `any`, requires the file. */
const checkPath: SchemaValidateFunction = function (
  this: { directory: string },
  kind: string,
  value: string,
  _schema,
  place,
) {
  if (kind === 'file-or-url' && isHttpUrl(value)) return true;
  const own = resolve(this.directory, value);
  // A file that bears a shipped chain's name comes first.
  const shipped = isFile(own) ? undefined : shippedChain(value);
  if (shipped && place?.instancePath.startsWith('/fhir/trust/crl/')) return true;
  const path = shipped && /\/ca(\/\d+)?$/.test(place?.instancePath ?? '') ? shipped.file : own;
  if (place) place.parentData[place.parentDataProperty] = path;

  const inline = /-----BEGIN|\n./.test(value);
  const message = inline
    ? "must be a file's path, not its content"
    : `there is no file at ${looksLikePath(value, this.directory) ? path : 'that path'}`;
  checkPath.errors = [{ keyword: 'path', params: {}, message }];
  return !inline && (kind === 'any' || isFile(path));
};

const ajv = new Ajv({
  allErrors: true,
  verbose: true,
  useDefaults: true,
  strictTypes: false,
  passContext: true,
});
for (const [name, [test]] of Object.entries(FORMATS)) ajv.addFormat(name, test);
ajv.addKeyword({ keyword: 'path', type: 'string', modifying: true, validate: checkPath });

export function schemaErrors(document: unknown, directory: string): ErrorObject[] {
  // Ajv compiles a schema once, at its first use.
  const validate = ajv.compile(configSchema);
  return validate.call({ directory }, document) ? [] : (validate.errors ?? []);
}

/** The keys of a JSON Pointer. */
export const keysOf = (pointer: string): string[] =>
  pointer
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));

function describe(error: ErrorObject): ConfigFault {
  const path = keysOf(error.instancePath);
  const params = error.params as Record<string, string | undefined>;
  const schema = error.parentSchema ?? {};
  const properties = (schema.properties ?? {}) as Record<string, AnySchemaObject>;
  const fault = (complaint: string, about = schema, ...child: string[]): ConfigFault => ({
    key: [...path, ...child].join('.'),
    text: `${complaint}. ${String(about.description ?? '')}`.trim(),
  });

  switch (error.keyword) {
    case 'required':
      return fault('is required', properties[params.missingProperty ?? ''], params.missingProperty ?? '');
    case 'additionalProperties':
      return fault(
        `is unknown. Use one of: ${Object.keys(properties).join(', ')}`,
        {},
        params.additionalProperty ?? '',
      );
    case 'propertyNames':
      return fault('must be named with letters, digits, dots and hyphens', {}, params.propertyName ?? '');
    case 'enum':
      return fault(`must be one of: ${(error.schema as string[]).join(', ')}`);
    case 'format':
      return fault(FORMATS[params.format ?? '']?.[1] ?? 'has the wrong form');
    case 'not':
      return fault('has keys that exclude each other');
    case 'pattern':
    case 'const':
      return fault('has the wrong form');
    default:
      // YAML reads 0012 and 2026.10 as numbers, and loses their zeros.
      if (params.type === 'string' && typeof error.data !== 'object')
        return fault('must be text: put it in quotes');
      return fault(error.message ?? 'is not valid');
  }
}

/** Checks a document against the schema, filling in its defaults and making its paths absolute. */
export function validateConfig(document: unknown, directory: string): ConfigFault[] {
  // `${NAME}` always gives text. Where a number or a switch is wanted, that text is read as one.
  const retyped = schemaErrors(copyOf(document), directory).filter(
    ({ keyword, schema, data }) =>
      keyword === 'type' &&
      ['number', 'integer', 'boolean'].includes(String(schema)) &&
      typeof data === 'string' &&
      /^(true|false|(0|[1-9]\d*)(\.\d+)?)$/.test(data),
  );
  for (const { instancePath, data } of retyped) {
    const keys = keysOf(instancePath);
    const last = keys.pop();
    const parent = keys.reduce((node, key) => (node as Record<string, unknown>)[key], document);
    if (last !== undefined) (parent as Record<string, unknown>)[last] = JSON.parse(String(data));
  }
  return schemaErrors(document, directory)
    .filter((error) => error.keyword !== 'if' && error.propertyName === undefined)
    .map(describe);
}
