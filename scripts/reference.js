// Rewrites the tables of docs/configuration.md and docs/errors.md from the code. Run it after a build.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { sasLoginSchema, providerSchema } from '../dist/platform/config/provider-schema.js';
import { configSchema } from '../dist/platform/config/schema.js';
import { catalogue } from '../dist/platform/errors.js';
import { root } from './prisma.js';

const code = (value) => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;
const table = (heading, rows) =>
  [heading, heading.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** Sections whose keys are only named, in the section's own row: their names say enough. */
const BRIEF = new Set(['app.branding.support', 'sas.<name>.clients', 'qa', 'endpoints']);
const isKeyPair = ({ properties }) => Object.keys(properties).join() === 'cert,key,pfx,passphrase';

/** The section under a key, if it has one, and what joins their names. */
function sectionOf(field) {
  if (field.properties) return [field, '.'];
  if (field.additionalProperties?.properties) return [field.additionalProperties, '.<name>.'];
  return field.items?.properties ? [field.items, '[].'] : [];
}

function keyRows(schema, prefix = '', keep = () => true) {
  return Object.entries(schema.properties)
    .filter(([name]) => keep(name))
    .flatMap(([name, field]) => {
      const key = prefix + name;
      const hasDefault = field.default !== undefined && typeof field.default !== 'object';
      const standing = hasDefault ? code(field.default) : schema.required?.includes(name) ? 'required' : '';
      const meaning = field.description.replace(/[<_*]/g, (c, at, all) =>
        all.slice(0, at).split('`').length % 2 ? `\\${c}` : c,
      );
      const row = (more = '') => [code(key), standing, meaning + more];
      if (field.enum) return [row(` One of ${field.enum.map(code).join(', ')}.`)];
      const [inner, separator] = sectionOf(field);
      // The two kinds of provider share most keys, so they have tables of their own.
      if (!inner || inner.properties.idTokenSignature) return [row()];
      if (isKeyPair(inner)) return [row(' A [key pair](certificates.md#key-pairs).')];
      if (!BRIEF.has(key)) return [row(), ...keyRows(inner, key + separator)];
      return [row(` Keys: ${Object.keys(inner.properties).map(code).join(', ')}.`)];
    });
}

const keys = (...of) => table(['Key', 'Default', 'Meaning'], keyRows(...of));
const inSas = (name) => name in sasLoginSchema.properties;
const inOthers = (name) => name in providerSchema.properties;
const faults = Object.entries(catalogue).map(([name, [status, note]]) => [
  code(name),
  status,
  note.replaceAll('*', '\\*'),
]);

const tables = {
  keys: keys(configSchema),
  'client-keys': keys(sasLoginSchema, '', inOthers),
  'sas-keys': keys(sasLoginSchema, '', (name) => !inOthers(name)),
  'provider-keys': keys(providerSchema, '', (name) => !inSas(name)),
  'http-codes': table(
    ['Code', 'Status', 'Cause'],
    faults.filter(([, status]) => status !== 303),
  ),
  'login-codes': table(
    ['Code', 'Cause'],
    faults.filter(([, status]) => status === 303).map(([name, , note]) => [name, note]),
  ),
};

for (const page of ['docs/configuration.md', 'docs/errors.md']) {
  const filepath = join(root, page);
  const before = readFileSync(filepath, 'utf8');
  const filled = before.replace(
    /<!-- ([\w-]+) -->[^]*?<!-- end -->/g,
    (_, name) => `<!-- ${name} -->\n\n${tables[name]}\n\n<!-- end -->`,
  );
  const after = await format(filled, { ...(await resolveConfig(filepath)), filepath });
  if (after === before) continue;
  if (process.argv.includes('--check')) {
    console.error(`${page} is out of date: run node scripts/reference.js`);
    process.exitCode = 1;
  } else {
    writeFileSync(filepath, after);
  }
}
