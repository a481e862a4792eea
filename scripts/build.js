// Generates the Prisma clients and compiles src/ into dist/. With --if-stale, does only what is out of date.
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dialects, generateClient, root } from './prisma.js';

process.chdir(root);
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const needed = (output, inputs) =>
  !process.argv.includes('--if-stale') || inputs.some((input) => changedAt(input) > changedAt(output));

for (const dialect of dialects) {
  if (needed(`src/platform/store/generated/${dialect}/client.ts`, ['prisma/models.prisma']))
    generateClient(dialect);
}

const sources = readdirSync('src', { recursive: true }).map((file) => `src/${file}`);
if (needed('dist/config.schema.json', sources)) {
  rmSync('dist', { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  if (spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status !== 0) process.exit(1);
  chmodSync('dist/cli/main.js', 0o755);
  const { configSchema } = await import('../dist/platform/config/schema.js');
  writeFileSync('dist/config.schema.json', JSON.stringify(configSchema, null, 2));
}
