import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { configSchema } from '../../platform/config/schema.js';
import { explain, OperatorError } from '../../platform/errors.js';
import { packagePath } from '../../platform/package.js';
import { createPki, pkiFiles } from '../../platform/pki/development.js';
import { configTemplate } from './config-template.js';

interface NewFile {
  name: string;
  content: string | Buffer;
  mode?: number;
}

export interface Initialized {
  written: string[];
  /** What was there already, and is left as it was. */
  kept: string[];
  /** The lines that the folder's own .gitignore lacks. */
  toIgnore: string[];
}

const CONFIG = 'sas-gateway.yaml';
const IGNORED = [`/${CONFIG}`, '/certs/*', '!/certs/README.md', '/data/'];

/** A link to nowhere counts: writing would follow it. */
const exists = (path: string): boolean => fs.lstatSync(path, { throwIfNoEntry: false }) !== undefined;

function refuseExisting(folder: string, files: { name: string }[]): void {
  const taken = files.map(({ name }) => name).filter((name) => exists(join(folder, name)));
  if (taken.length === 0) return;
  throw new OperatorError(
    `${folder} already has ${taken.join(', ')}, and init replaces nothing. Give it another folder.`,
  );
}

/** All or none, so that init can be run again once the cause is mended. */
function writeAll(folder: string, files: NewFile[]): void {
  const made: string[] = [];
  try {
    for (const { name, content, mode } of files) {
      const path = join(folder, name);
      fs.mkdirSync(dirname(path), { recursive: true });
      const descriptor = fs.openSync(path, 'wx', mode);
      made.push(path);
      try {
        fs.writeFileSync(descriptor, content);
      } finally {
        fs.closeSync(descriptor);
      }
    }
  } catch (error) {
    for (const path of made) fs.rmSync(path);
    throw error;
  }
}

async function fill(folder: string): Promise<Initialized> {
  fs.mkdirSync(folder, { recursive: true });
  refuseExisting(folder, [{ name: CONFIG }]);
  const pki = (await pkiFiles(await createPki())).map((file) => ({ ...file, name: `certs/${file.name}` }));
  refuseExisting(folder, pki);

  const extras: NewFile[] = [
    { name: '.gitignore', content: `# Secrets and personal data\n${IGNORED.join('\n')}\n` },
    { name: 'sas-gateway.schema.json', content: `${JSON.stringify(configSchema, null, 2)}\n` },
  ];
  const kept = extras.map(({ name }) => name).filter((name) => exists(join(folder, name)));
  const files = extras.filter(({ name }) => !kept.includes(name));

  // Our people are not mixed in with the user's own.
  const fixtures = join(folder, 'fixtures');
  const examples = fs
    .readdirSync(packagePath('examples/fixtures'))
    .map((name) => ({
      name: `fixtures/${name}`,
      content: fs.readFileSync(packagePath(`examples/fixtures/${name}`)),
    }));
  if (exists(fixtures) && fs.readdirSync(fixtures).length > 0) kept.push('fixtures/');
  else files.push(...examples.filter(({ name }) => !name.includes('refusal')));

  const own =
    kept.includes('.gitignore') && fs.readFileSync(join(folder, '.gitignore'), 'utf8').split(/\r?\n/);
  files.push(...pki, { name: CONFIG, content: configTemplate(), mode: 0o600 });
  writeAll(folder, files);
  return {
    written: files.map(({ name }) => name),
    kept,
    toIgnore: own ? IGNORED.filter((line) => !own.includes(line)) : [],
  };
}

/** Makes a folder in which serve, replay and check work with no flags. It changes no file that exists. */
export async function initialize(folder: string): Promise<Initialized> {
  try {
    return await fill(folder);
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new OperatorError(`${folder} cannot be set up, and no file was written: ${explain(error)}.`);
  }
}
