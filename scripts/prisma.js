// Prisma's tools without its native engines, which would have to be downloaded.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

export const root = dirname(import.meta.dirname);
export const dialects = ['sqlite', 'postgresql'];
export const currentModels = () => readFileSync(join(root, 'prisma/models.prisma'), 'utf8');

const schemaOf = (dialect, models) => `
datasource db {
  provider = "${dialect}"
}
generator client {
  provider            = "prisma-client"
  output              = "../../src/platform/store/generated/${dialect}"
  moduleFormat        = "esm"
  importFileExtension = "js"
}
${models}`;

export function generateClient(dialect) {
  const schema = join(root, 'prisma/generated', `${dialect}.prisma`);
  mkdirSync(dirname(schema), { recursive: true });
  writeFileSync(schema, schemaOf(dialect, currentModels()));
  execFileSync(process.execPath, [require.resolve('prisma/build/index.js'), 'generate', '--schema', schema], {
    // `generate` never runs the schema engine, but downloads it unless this names an existing file.
    env: { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' },
    stdio: 'pipe',
  });
}

let engineModule;

async function loadEngine() {
  const bindings = await import('@prisma/schema-engine-wasm/schema_engine_bg');
  const binary = join(dirname(require.resolve('@prisma/schema-engine-wasm')), 'schema_engine_bg.wasm');
  const { instance } = await WebAssembly.instantiate(readFileSync(binary), {
    './schema_engine_bg.js': bindings,
  });
  bindings.__wbg_set_wasm(instance.exports);
  instance.exports.__wbindgen_start();
  return bindings;
}

/** The SQL that takes a database from one set of models (or from nothing) to another. */
export async function migrationSql(dialect, fromModels, toModels) {
  const { SchemaEngine } = await (engineModule ??= loadEngine());
  const target = (models) =>
    models === undefined
      ? { tag: 'empty' }
      : { tag: 'schemaDatamodel', files: [{ path: 'schema.prisma', content: schemaOf(dialect, models) }] };
  // A difference between models reads no data, but the engine greets its database first: an empty one will do.
  const identity = { provider: dialect === 'sqlite' ? 'sqlite' : 'postgres', adapterName: 'offline' };
  const succeed = (value) => Promise.resolve({ ok: true, value });
  const connection = {
    ...identity,
    queryRaw: () => succeed({ columnNames: [], columnTypes: [], rows: [] }),
    executeRaw: () => succeed(0),
    executeScript: () => succeed(),
    startTransaction: () => succeed(),
    dispose: () => succeed(),
  };
  const connect = () => succeed(connection);
  const engine = await SchemaEngine.new(
    { datamodels: [['schema.prisma', schemaOf(dialect, toModels)]] },
    () => {},
    { ...identity, connect, connectToShadowDb: connect },
  );
  const { stdout } = await engine.diff({
    from: target(fromModels),
    to: target(toModels),
    script: true,
    exitCode: null,
    filters: { externalTables: [], externalEnums: [] },
  });
  // That schema exists already, and the statement would need a privilege on the whole database.
  return stdout.replace('-- CreateSchema\nCREATE SCHEMA IF NOT EXISTS "public";\n\n', '');
}
