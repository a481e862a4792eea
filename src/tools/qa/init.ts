import * as fs from 'node:fs';
import { join } from 'node:path';
import { configSchema } from '../../platform/config/schema.js';
import { explain, OperatorError } from '../../platform/errors.js';
import { packagePath } from '../../platform/package.js';
import { createPki, pkiFiles } from '../../platform/pki/development.js';
import { appVariables, configTemplate } from './config-template.js';
import { exists, type NewFile, writeAll } from './new-files.js';
import { type Production, productionTemplate } from './production-template.js';

interface Initialized {
  written: string[];
  /** What was there already, and is left as it was. */
  kept: string[];
  /** The lines that the folder's own .gitignore lacks. */
  toIgnore: string[];
}

export interface Sandbox {
  /** The SAS environment that it plays. */
  environment?: string;
}

const CONFIG = 'sas-gateway.yaml';
const APP_VARIABLES = 'app.env';
const IGNORED = [`/${CONFIG}`, '/certs/*', '!/certs/README.md', '/data/'];

function refuseExisting(folder: string, files: { name: string }[]): void {
  const taken = files.map(({ name }) => name).filter((name) => exists(join(folder, name)));
  if (taken.length === 0) return;
  throw new OperatorError(
    `${folder} already has ${taken.join(', ')}, and init replaces nothing. Give it another folder.`,
  );
}

async function developmentFiles(folder: string, kept: string[]): Promise<NewFile[]> {
  const pki = (await pkiFiles(await createPki())).map((file) => ({ ...file, name: `certs/${file.name}` }));
  refuseExisting(folder, pki);

  // Our people are not mixed in with the user's own.
  const fixtures = join(folder, 'fixtures');
  if (exists(fixtures) && fs.readdirSync(fixtures).length > 0) {
    kept.push('fixtures/');
    return pki;
  }
  const examples = fs
    .readdirSync(packagePath('examples/fixtures'))
    .filter((name) => !name.includes('refusal'))
    .map((name) => ({
      name: `fixtures/${name}`,
      content: fs.readFileSync(packagePath(`examples/fixtures/${name}`)),
    }));
  return [...examples, ...pki];
}

async function fill(folder: string, production?: Production, sandbox?: Sandbox): Promise<Initialized> {
  fs.mkdirSync(folder, { recursive: true });
  const content = production
    ? productionTemplate(production)
    : configTemplate(sandbox !== undefined, sandbox?.environment);
  const secrets: NewFile[] = [
    ...(sandbox ? [{ name: APP_VARIABLES, content: appVariables(content), mode: 0o600 }] : []),
    { name: CONFIG, content, mode: 0o600 },
  ];
  refuseExisting(folder, secrets);
  const ignored = sandbox ? [...IGNORED, `/${APP_VARIABLES}`] : IGNORED;

  const extras: NewFile[] = [
    { name: '.gitignore', content: `# Secrets and personal data\n${ignored.join('\n')}\n` },
    { name: 'sas-gateway.schema.json', content: `${JSON.stringify(configSchema, null, 2)}\n` },
  ];
  const kept = extras.map(({ name }) => name).filter((name) => exists(join(folder, name)));
  const files = extras.filter(({ name }) => !kept.includes(name));

  if (!production) files.push(...(await developmentFiles(folder, kept)));

  const own =
    kept.includes('.gitignore') && fs.readFileSync(join(folder, '.gitignore'), 'utf8').split(/\r?\n/);
  files.push(...secrets);
  writeAll(folder, files);
  return {
    written: files.map(({ name }) => name),
    kept,
    toIgnore: own ? ignored.filter((line) => !own.includes(line)) : [],
  };
}

/** Makes a folder in which serve, replay and check work with no flags, or one for the real SAS. It changes no file that exists. */
export async function initialize(
  folder: string,
  production?: Production,
  sandbox?: Sandbox,
): Promise<Initialized> {
  try {
    return await fill(folder, production, sandbox);
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new OperatorError(`${folder} cannot be set up, and no file was written: ${explain(error)}.`);
  }
}
