import { expect, test } from 'vitest';
import { CLI, saveConfig, spawnServe } from '../support/cli.js';
import { execute } from '../support/faults.js';
import { callers, prepareGateway } from '../support/gateway.js';
import { numbered } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';

test("once SQLite has run out of room little by little, doctor fails and the log has the driver's code", async () => {
  const cwd = saveConfig(await prepareGateway());
  const { child, addresses, logs } = await spawnServe(cwd);
  const limit = '--fsize=600000:';
  await execute('prlimit', ['--pid', String(child.pid), limit]);
  let written = 0;
  while ((await callers(addresses).put(practitioner(numbered(written)))).status === 201) written++;
  expect(written).toBeGreaterThan(0);
  await expect.poll(() => logs.join()).toMatch(/"code":"SQLITE_(FULL|IOERR)/);
  const doctor = execute('prlimit', [limit, process.execPath, CLI, 'doctor', '--offline'], { cwd });
  await expect(doctor).rejects.toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/database .*SQLITE_.*free space/),
  });
});
