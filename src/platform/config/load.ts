import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parseDocument } from 'yaml';
import { explain, OperatorError } from '../errors.js';
import { isRecord } from '../text/clean.js';
import { decodeText } from '../text/decode.js';
import { checks } from './checks.js';
import { type ConfigFault, interpolate, type Surroundings } from './interpolate.js';
import type { Config } from './schema.js';
import { validateConfig } from './validate.js';

export class ConfigError extends OperatorError {
  override readonly name = 'ConfigError';

  constructor(readonly faults: ConfigFault[]) {
    const lines = faults.map(({ key, text }) => `  ${key}: ${text}`);
    super(
      [`The configuration has ${faults.length} fault${faults.length > 1 ? 's' : ''}:`, ...lines].join('\n'),
    );
  }
}

/** `file:` paths become absolute. PostgreSQL URLs pass unchanged. */
function resolveDatabase(database: string, directory: string): string {
  return database.startsWith('file:') ? `file:${resolve(directory, database.slice(5))}` : database;
}

/** Validates a configuration given as an object, and reports every fault at once. */
export function parseConfig(document: unknown, options: Partial<Surroundings> = {}): Config {
  const { directory = process.cwd(), env = process.env } = options;
  if (!isRecord(document)) throw new OperatorError('The configuration is empty, or is not a map of keys.');

  const faults: ConfigFault[] = [];
  const config = interpolate(document, { directory, env }, faults) as Config;
  faults.push(...validateConfig(config, directory));
  const wellFormed = faults.length === 0;
  for (const check of checks) {
    try {
      for (const fault of check(config)) faults.push(fault);
    } catch (error) {
      // A check may stumble on a section that is already reported as malformed.
      if (wellFormed) throw error;
    }
  }
  if (faults.length > 0) {
    throw new ConfigError(
      faults.filter(({ key }, index) => faults.findIndex((f) => f.key === key) === index),
    );
  }
  return { ...config, database: resolveDatabase(config.database, directory) };
}

/** The file to read: the given one, else SAS_GATEWAY_CONFIG, else ./sas-gateway.yaml. */
export function configPath(given?: string, env: NodeJS.ProcessEnv = process.env): string {
  return resolve(given ?? (env.SAS_GATEWAY_CONFIG || 'sas-gateway.yaml'));
}

function readYaml(path: string): unknown {
  const document = parseDocument(decodeText(readFileSync(path)), { merge: true });
  // Only an error's first line: the rest quotes the file, which may hold a secret.
  const errors = document.errors.map(({ message }) => message.split('\n')[0]?.replace(/:$/, ''));
  if (errors.length === 0) return document.toJS();
  throw new Error(`${errors.join('; ')}. Inside { } or [ ], a \${NAME} needs quotes`);
}

export function loadConfig(given?: string, env: NodeJS.ProcessEnv = process.env): Config {
  const path = configPath(given, env);
  if (!existsSync(path)) {
    throw new OperatorError(
      `There is no configuration at ${path}. Run "sas-gateway init", or pass --config.`,
    );
  }
  let document: unknown;
  try {
    document = readYaml(path);
  } catch (error) {
    throw new OperatorError(`${path} cannot be read: ${explain(error)}`);
  }
  return parseConfig(document, { directory: dirname(path), env });
}
