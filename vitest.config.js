import { defineConfig } from 'vitest/config';

const common = {
  // The time-outs only catch a hang: speed is measured by the benchmark.
  testTimeout: 120_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 60_000 } },
  globalSetup: 'test/support/whole-run.ts',
  setupFiles: 'test/support/each-file.ts',
};

const core = {
  name: 'core',
  include: ['test/**/*.test.ts'],
  exclude: ['test/system/**'],
  // Files share a worker, which loads the source, its libraries and test/support once. So a test undoes what it
  // stubs, alters nothing that it imports, and cannot use vi.mock. To check: --sequence.shuffle.files.
  isolate: false,
  restoreMocks: true,
  unstubEnvs: true,
  unstubGlobals: true,
  // A worker also keeps the processes that have run a command, and empties its PostgreSQL databases for the next test.
  provide: { reuse: true },
  // Tests trust their own CAs alone, and each command that they start would parse this machine's.
  env: { NODE_EXTRA_CA_CERTS: '' },
};

// Each file has a worker of its own, each command a new process, and each test a new database.
const system = {
  name: 'system',
  include: ['test/system/**/*.test.ts'],
  maxWorkers: 2,
  sequence: { groupOrder: 1 },
};

export default defineConfig({
  test: {
    // Even on two cores: many tests wait for a poll, a lease or the disk.
    maxWorkers: 4,
    projects: [{ test: { ...common, ...core } }, { test: { ...common, ...system } }],
  },
});
