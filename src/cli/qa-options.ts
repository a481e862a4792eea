import { existsSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import iconv from 'iconv-lite';
import { isHttpUrl } from '../platform/config/addresses.js';
import { configPath, loadConfig } from '../platform/config/load.js';
import type { AppConfig, Config } from '../platform/config/schema.js';
import { OperatorError } from '../platform/errors.js';
import { shippedChain } from '../platform/pki/igc-sante.js';
import type { Connection } from '../tools/qa/connection.js';
import { type ConfigOption, configOption } from './options.js';
import { printable } from './print/terminal.js';

interface ConnectionOptions extends ConfigOption {
  url?: string;
  cert?: string;
  key?: string;
  pfx?: string;
  passphrase?: string;
  ca?: string;
  timeout?: number;
}

function parseUrl(text: string): string {
  if (isHttpUrl(text) && !/[?#]/.test(text)) return text.replace(/\/Practitioner\/?$/, '');
  throw new InvalidArgumentError('Give a base URL such as https://host/fhir, with no query or credentials.');
}

function parseSeconds(text: string): number {
  if (Number(text) > 0 && Number(text) <= 3600) return Number(text);
  throw new InvalidArgumentError('Give a number of seconds, up to 3600.');
}

function parseEncoding(name: string): string {
  const isCodePage = iconv.encodingExists(name) && iconv.decode(Buffer.from('{"a":1}'), name) === '{"a":1}';
  if (isCodePage) return name;
  throw new InvalidArgumentError(
    'Give a code page such as windows-1250, macintosh or cp850. UTF-16 and UTF-32 need no option.',
  );
}

export const encodingOption = (): Option =>
  new Option('--encoding <name>', 'the code page of files that are not Unicode').argParser(parseEncoding);

export function addConnectionOptions(command: Command): Command {
  return command
    .option('--url <url>', "the receiver's FHIR base URL (default: fhir.baseUrl)", parseUrl)
    .option('--cert <file>', 'the client certificate (default: qa.cert)')
    .option('--key <file>', 'its private key (default: qa.key)')
    .addOption(
      new Option('--pfx <file>', 'both in a PKCS#12 file (default: qa.pfx)').conflicts(['cert', 'key']),
    )
    .addOption(
      new Option('--passphrase <text>', 'opens --pfx, or an encrypted key').env('SAS_GATEWAY_PASSPHRASE'),
    )
    .option('--ca <file>', "the CA of the receiver's certificate (default: qa.ca)")
    .option('--timeout <seconds>', 'how long to wait for each answer (default: 15)', parseSeconds)
    .addOption(configOption());
}

const hasConfig = (config?: string): boolean =>
  config !== undefined || Boolean(process.env.SAS_GATEWAY_CONFIG) || existsSync(configPath(config));

/** The configuration's `app`, read once and at first need. One that was only found nearby may fail to load. */
export function appReader(file?: string): () => AppConfig | undefined {
  let read: { app?: AppConfig } | undefined;
  return () => {
    try {
      read ??= hasConfig(file) ? loadConfig(file) : {};
    } catch (error) {
      if (!(error instanceof OperatorError) || file !== undefined) throw error;
      console.error(
        printable(`${configPath(file)} does not load, so its app.timeZone and origins are not used.`),
      );
      read = {};
    }
    return read.app;
  };
}

function configFor({ url, cert, key, pfx, ca, config }: ConnectionOptions): Config | undefined {
  const hasIdentity = pfx ?? (cert && key);
  if (url && hasIdentity && ca) return undefined;
  const path = configPath(config);
  if (!hasConfig(config)) return undefined;
  try {
    return loadConfig(config);
  } catch (error) {
    // Only a CA was wanted from it, and the receiver may have a public one.
    if (!(error instanceof OperatorError && url && hasIdentity && config === undefined)) throw error;
    console.error(printable(`${path} does not load, so its qa.ca is not used.`));
    return undefined;
  }
}

/** The flags, with the configuration filling in those that are missing. */
export function connectionOf(command: Command): Connection {
  const options = command.opts<ConnectionOptions>();
  const config = configFor(options);
  const { url, cert, key, passphrase, ca } = { url: config?.fhir?.baseUrl, ...config?.qa, ...options };
  const pfx = options.pfx ?? ((options.cert ?? options.key) ? undefined : config?.qa?.pfx);
  const identity = pfx ? { pfx, passphrase } : cert && key ? { cert, key, passphrase } : undefined;
  if (url === undefined) {
    command.error('error: give --url, --cert, --key and --ca, or run this where "sas-gateway init" was run.');
  }
  if (/^https:/i.test(url) && !identity) {
    command.error('error: give --cert and --key, or --pfx, or set them under qa in the configuration.');
  }
  const shipped = ca === undefined || existsSync(ca) ? undefined : shippedChain(ca);
  return { url, ca: shipped?.file ?? ca, identity, timeoutSeconds: options.timeout };
}
