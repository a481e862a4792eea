import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { Agent } from 'undici';
import { expect, test } from 'vitest';
import { putStep } from '../../bench/load/requests.js';
import { wrkLoad } from '../../bench/load/wrk.js';
import { cleanUp } from '../../bench/processes.js';
import { renderReport } from '../../bench/report.js';
import { packagePath } from '../../src/platform/package.js';
import { later, scratchFolder, serve } from '../support/scratch.js';

const bench = (flags) =>
  promisify(execFile)(process.execPath, [packagePath('bench/run.js'), ...flags.split(' ')], {
    cwd: scratchFolder(),
  });

async function answering(status, body = '') {
  later(cleanUp);
  return `http://127.0.0.1:${await serve(createServer((_, response) => response.writeHead(status).end(body)))}`;
}

test('a very short run gives a figure for every target', { timeout: 600_000 }, async () => {
  const { stdout } = await bench('--quick --rounds 1 --seconds 0.1 --soak-minutes 0.02 --profile --json');
  const report = JSON.parse(stdout);

  expect(report.targets.map(({ work, beside }) => [work, beside])).toEqual([
    ['/auth, 1 session', 'mod_auth_openidc, 1 session'],
    ['/auth, 20 sessions', 'mod_auth_openidc, 20 sessions'],
    ['/auth, 1 session', 'bare Fastify route'],
    ['/auth, 20 sessions', 'bare Fastify route'],
    ['whole login', 'mod_auth_openidc login'],
    ['PUT, 350 accounts', 'bare synced PUT, 350 accounts'],
    ['lone PUT, 350 accounts', 'bare synced lone PUT, 350 accounts'],
    ['PUT on PostgreSQL, 350 accounts', 'bare pg PUT on PostgreSQL, 350 accounts'],
    ['PUT, 350 accounts', 'Medplum in-memory PUT, 350 accounts'],
    ['PUT, 3,500 accounts', 'Medplum in-memory PUT, 3,500 accounts'],
    ['PUT, 35,000 accounts', 'PUT, 350 accounts'],
    ['login, 35,000 accounts', 'login, 350 accounts'],
    ['feed page, 35,000 accounts', 'feed page, 350 accounts'],
    ['search, 1,000 slots', 'bare search, 1,000 slots'],
    ['time of a lone search, 10,000 slots', 'lone search, 1,000 slots'],
    ['time of a name search, 35,000 accounts', 'login, 35,000 accounts'],
    ['time of a whole import, 3,500 accounts', 'whole import, 350 accounts'],
    ['resident memory, last third of a 0.02-minute soak', 'its middle third'],
    ['resident MB after load, with slot search', undefined],
    ['resident MB after load, largest other gateway', undefined],
  ]);
  for (const { figure, verdict } of report.targets) {
    expect(figure.median).toBeGreaterThan(0);
    expect(verdict).toBe('not judged: quick run');
  }
  const { profile } = report.sides.find(({ name }) => name === 'PUT, 350 accounts');
  expect(existsSync(profile.file)).toBe(true);
  expect(profile.owners.map(({ name }) => name)).toContain('(native)');
  expect(renderReport(report)).toMatch(/\| \/auth, 1 session +\| bare Fastify route +\| [\d.]+ +\| >= 0.6 /);
});

test.each([
  ['a redirect to a login page', 302, ''],
  ['a 200 with no identity', 200, 'x-sas-identity'],
])('%s fails a round of session checks', async (_, status, header) => {
  await expect(wrkLoad(await answering(status), ['a=b'], header)(1)).rejects.toThrow(
    /gave [1-9]\d* wrong answers/,
  );
});

test.each([
  ['creates an account', 201, /answered 201, not 200/],
  ['changes nothing', 200, /did not take the change/],
])('a PUT that %s fails its round', async (_, status, message) => {
  const step = putStep({ agent: new Agent() }, { fhir: await answering(status, '{}'), size: 10 });
  await expect(step()).rejects.toThrow(message);
});

test.each(['--only auth,typo', '--rounds 1.5', '--seconds 0', '--soak-minutes soon'])(
  '%s is wrong use',
  (flags) =>
    expect(bench(flags)).rejects.toMatchObject({ code: 2, stderr: expect.stringContaining('is invalid') }),
);
