import { execFile } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Model } from '../../bench/soak/model.js';
import { schedule } from '../../bench/soak/schedule.js';
import { NEEDED, renderSummary } from '../../bench/soak/summary.js';
import { packagePath } from '../../src/platform/package.js';
import { later, scratchFolder } from '../support/scratch.js';

const timeout = 900_000;

/** Runs it with a temporary folder of its own, which every process that it starts names in its arguments. */
function soak(flags) {
  const folder = scratchFolder();
  // PostgreSQL's own user must be able to cross it.
  chmodSync(folder, 0o711);
  const args = [packagePath('bench/soak/run.js'), '--json', ...flags.split(' ')];
  return new Promise((resolve) => {
    const env = { ...process.env, TMPDIR: folder };
    const child = execFile(process.execPath, args, { env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, report: stdout && JSON.parse(stdout), stderr, folder }),
    );
    later(() => child.kill());
  });
}

function processesIn(folder) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(folder);
    } catch {
      return false;
    }
  });
}

test('twenty faults, of every kind, break no promise and leave nothing behind', { timeout }, async () => {
  const { code, report, folder } = await soak('--faults 20');
  console.log(renderSummary(report));
  expect(report.violations).toEqual([]);
  expect(code).toBe(0);
  expect(Object.keys(report.faults)).toHaveLength(9);
  const checked = [...NEEDED, 'accounts in the app', 'appointments at the SAS', 'events verified'];
  const felt = ['answers 503', 'requests cut by the app', 'requests cut by the SAS'];
  expect([...checked, ...felt].filter((name) => !(report.counts[name] > 0))).toEqual([]);
  expect([readdirSync(folder), processesIn(folder)]).toEqual([[], []]);
});

test('a write deleted behind the back of the gateway fails it, and is named', { timeout }, async () => {
  const { code, report, stderr } = await soak('--faults 0 --plant-loss');
  const deleted = /deleted (.+)/.exec(stderr)[1];
  expect(code).toBe(1);
  expect(report.violations).toEqual([
    { rule: 'writes', text: expect.stringContaining(`The history lacks ${deleted} `) },
    { rule: 'chain', text: expect.stringContaining('The chain is broken') },
  ]);
  expect(renderSummary(report)).toMatch(/FAILED +No acknowledged write is lost/);
  expect(readdirSync(report.logs)).toContain('replica-1.log');
});

test('a count that is no number is wrong use', async () => {
  expect(await soak('--faults many')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is invalid'),
  });
});

test('the seed alone decides the faults', () => {
  expect(schedule(7, 1000).slice(0, 40)).toEqual(schedule(7, 40));
  expect(schedule(8, 40)).not.toEqual(schedule(7, 40));
});

describe('the model', () => {
  const version = (n, active) => ({
    id: 'a',
    version: n,
    familyName: `N${n}`,
    active,
    webhookId: `evt_${n}`,
  });
  const [created, withdrawn] = [version(1, true), version(2, false)];
  const [booked, cancelled] = ['booked', 'cancelled'].map((status) => ({ id: 'r', status, start: 0 }));
  const stored = { history: [created, withdrawn], accounts: [withdrawn], appointments: [cancelled] };
  const ended = { ending: true, endedAt: 0 };

  test.each([
    ['a sound store', 'checkStore', [stored], undefined],
    ['a lost withdrawal', 'checkStore', [{ ...stored, accounts: [created] }], 'writes'],
    ['a lost cancellation', 'checkStore', [{ ...stored, appointments: [booked] }], 'writes'],
    ['a webhook repeated under its id', 'checkApp', [[created, withdrawn, created]], undefined],
    [
      'one repeated under another',
      'checkApp',
      [[created, withdrawn, { ...withdrawn, webhookId: 'x' }]],
      'app',
    ],
    ['webhooks out of order', 'checkApp', [[withdrawn, created]], 'app'],
    ['a webhook that never came', 'checkApp', [[withdrawn]], 'app'],
    ['the last state at the SAS', 'checkSas', [[cancelled]], undefined],
    ['an earlier one', 'checkSas', [[booked]], 'sas'],
    ['a duplicate', 'checkSas', [[cancelled, cancelled]], 'sas'],
    [
      'an entry within the second',
      'judge',
      ['login', { spell: ended, sentAt: 1000, admitted: true }],
      undefined,
    ],
    ['an entry after it', 'judge', ['login', { spell: ended, sentAt: 1001, admitted: true }], 'withdrawals'],
    ['a lock-out', 'judge', ['login', { spell: { ending: false }, sentAt: 0, admitted: false }], 'access'],
  ])('judges %s', (_, check, args, rule) => {
    const model = Object.assign(new Model(), { pushes: [created, withdrawn], bookings: [booked, cancelled] });
    model[check](...args);
    expect([...new Set(model.violations.map((found) => found.rule))]).toEqual(rule ? [rule] : []);
  });
});
