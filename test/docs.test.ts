import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../src/platform/config/load.js';
import { EVENT_TYPES } from '../src/domain/events/events.js';
import { packagePath } from '../src/platform/package.js';
import { prepareGateway, SECRET } from './support/gateway.js';

const read = (page) => readFileSync(packagePath(page), 'utf8');
const pages = [
  'README.md',
  ...readdirSync(packagePath('docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

test('the tables of keys and error codes are those of the code', () => {
  const { status, stderr } = spawnSync(process.execPath, [packagePath('scripts/reference.js'), '--check'], {
    encoding: 'utf8',
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});

test('the example configuration loads', async () => {
  const example = parse(/```yaml\n([^]*?)```/.exec(read('docs/configuration.md'))[1]);
  const env = {
    GATEWAY_SECRET: SECRET,
    API_TOKEN: 'a'.repeat(16),
    WEBHOOK_SECRET: `whsec_${'A'.repeat(32)}`,
    SAS_CLIENT_SECRET: 's',
  };
  const config = parseConfig(example, { directory: (await prepareGateway()).folder, env });
  expect(config.sas['sas-prod'].login.clientSecret).toBe('s');
});

test('every event type is documented', () => {
  expect(EVENT_TYPES.filter((type) => !read('docs/api.md').includes(`\`${type}\``))).toEqual([]);
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\d _-]/gu, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, path, anchor]) => {
      const file = path ? join(dirname(page), path) : page;
      return !existsSync(packagePath(file)) || (anchor && !anchorsOf(file).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
