import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { explain, OperatorError } from '../errors.js';
import { SHIPPED_CHAINS, shippedChain } from '../pki/igc-sante.js';
import { resolveTlsFiles } from '../store/address.js';
import { isRecord } from '../text/clean.js';
import { checks } from './checks.js';
import { conceal, type LineFinder } from './conceal.js';
import { type ConfigFault, interpolate, type Surroundings } from './interpolate.js';
import type { Config, FhirConfig } from './schema.js';
import { validateConfig } from './validate.js';
import { readYaml } from './yaml.js';

export class ConfigError extends OperatorError {
  override readonly name = 'ConfigError';

  constructor(readonly faults: ConfigFault[]) {
    const lines = faults.map(({ key, text }) => `  ${key}: ${text}`);
    super(
      [`The configuration has ${faults.length} fault${faults.length > 1 ? 's' : ''}:`, ...lines].join('\n'),
    );
  }
}

/** `file:` paths become absolute, as do the TLS files in a PostgreSQL URL. */
function resolveDatabase(database: string, directory: string): string {
  return database.startsWith('file:')
    ? `file:${resolve(directory, database.slice(5))}`
    : resolveTlsFiles(database, directory);
}

/** A shipped chain brings its CRLs' addresses, unless `crl` is given. There, its name stands for them. */
function crlsOf({ ca, crl }: FhirConfig['trust'], given: boolean): string[] {
  if (given) return crl.flatMap((entry) => shippedChain(entry)?.crls ?? entry);
  return SHIPPED_CHAINS.filter(({ file }) => ca.includes(file)).flatMap(({ crls }) => crls);
}

function withLine({ key, text }: ConfigFault, lineOf?: LineFinder): ConfigFault {
  const line = lineOf?.(key.split('.'));
  return { key, text: line === undefined ? text : `${text} (line ${line})` };
}

function checked(document: unknown, options: Partial<Surroundings>, lineOf?: LineFinder): Config {
  const { directory = process.cwd(), env = process.env } = options;
  if (!isRecord(document)) throw new OperatorError('The configuration is empty, or is not a map of keys.');

  const faults: ConfigFault[] = [];
  const config = interpolate(conceal(document, directory, lineOf), { directory, env }, faults) as Config;
  const hasCrl = (config as { fhir?: { trust?: { crl?: unknown } } }).fhir?.trust?.crl !== undefined;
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
      faults
        .filter(({ key }, index) => faults.findIndex((f) => f.key === key) === index)
        .map((fault) => withLine(fault, lineOf)),
    );
  }
  if (config.fhir) config.fhir.trust.crl = crlsOf(config.fhir.trust, hasCrl);
  return { ...config, database: resolveDatabase(config.database, directory) };
}

/** Validates a configuration given as an object, and reports every fault at once. */
export function parseConfig(document: unknown, options: Partial<Surroundings> = {}): Config {
  return checked(document, options);
}

/** The file to read: the given one, else SAS_GATEWAY_CONFIG, else ./sas-gateway.yaml. */
export function configPath(given?: string, env: NodeJS.ProcessEnv = process.env): string {
  return resolve(given ?? (env.SAS_GATEWAY_CONFIG || 'sas-gateway.yaml'));
}

export function loadConfig(given?: string, env: NodeJS.ProcessEnv = process.env): Config {
  const path = configPath(given, env);
  if (!existsSync(path)) {
    throw new OperatorError(
      `There is no configuration at ${path}. Run "sas-gateway init", or pass --config.`,
    );
  }
  let file: ReturnType<typeof readYaml>;
  try {
    file = readYaml(readFileSync(path));
  } catch (error) {
    throw new OperatorError(`${path} cannot be read: ${explain(error)}`);
  }
  return checked(file.value, { directory: dirname(path), env }, file.lineOf);
}
