import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gapsIn } from '../../src/tools/qa/check/groups.js';
import { runChecks } from '../../src/tools/qa/check/run.js';
import { run, saveConfig } from '../support/cli.js';
import { prepareGateway, startTestGateway } from '../support/gateway.js';
import { connectionTo, flagsFor, otherIdentity, startReceiver } from '../support/receiver.js';
import { scratchFolder } from '../support/scratch.js';
import { agendaAt, serveSlots } from '../support/slot-app.js';
import { LOGIN, NORD, page, redirect, ROUX, startSlotReceiver } from '../support/slot-receiver.js';

test('the gateway passes the whole of check, with no group left out', async () => {
  const association = { siret: '34173748400020', name: 'SOS Agen' };
  const agendas = () =>
    [{ place: 1 }, { place: 2 }, { place: 3, association }, { place: 4, association }].map((fields) =>
      agendaAt(app.baseUrl, fields),
    );
  const app = await serveSlots(() => ({ agendas: agendas() }), {
    page: ({ searchParams }) => (searchParams.has('origin') ? redirect(LOGIN) : page('Connexion')),
  });
  const gateway = await startTestGateway({ app, fhir: { duplicateCreate: 'reject' } });
  const results = await runChecks(connectionTo(`${gateway.addresses.fhir}/fhir`), {
    practitioners: ['810100050075'],
    associations: ['334173748400020'],
    badIdentities: [await otherIdentity('foreign', { issuer: undefined })],
    stopwatch: () => 0,
  });
  expect(results.filter(({ outcome, warnings }) => outcome !== 'passed' || warnings)).toEqual([]);
  expect(gapsIn(results)).toEqual([]);
});

test('a run with no search exits 0, and is partial in text, JSON and JUnit', async () => {
  const flags = flagsFor((await startReceiver()).connection);
  const report = join(scratchFolder(), 'check.xml');
  const { code, stdout } = await run(['check', ...flags, '--junit', report]);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /Not run:\n[^]*INT_R01\): give --practitioner[^]*Partial: 6 groups not run in full.\n$/,
  );
  expect(readFileSync(report, 'utf8')).toMatch(
    /name="Not run" tests="6".* skipped="6"[^]*SOS Médecins slots"><skipped /,
  );
  const json = JSON.parse((await run(['check', ...flags, '--json'])).stdout);
  expect(json).toMatchObject({ ok: true, verdict: 'partial', complete: false });
  expect(json.notRun.map(({ group }) => group)).toEqual([
    'certificates',
    'search-certificates',
    'individual',
    'cpts',
    'sos',
    'login',
  ]);
});

test('ids are taken with or without their prefix, and a faulty search is shown', async () => {
  const { connection, searches } = await startSlotReceiver({ admits: true });
  const ids = ['--practitioner', '997 0000 0011', '--practitioner', ROUX, '--association', NORD.slice(1)];
  const { code, stdout } = await run([
    'check',
    ...flagsFor(connection),
    ...ids,
    '--no-accounts',
    '--no-cpts',
  ]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/^individual-search +passed[^]*^sos-search +passed[^]*> GET https:[^]*< 200/m);
  expect(searches.filter(({ flow }) => flow === 'cpts')).toEqual([]);
});

test.each([
  [['--practitioner', '123'], 'Give an RPPS or ADELI number'],
  [['--association', ROUX], 'Give a SIRET number'],
  [['--no-accounts'], 'needs a --practitioner or'],
])('check %j is wrong use', async (args, message) => {
  expect(await run(['check', ...args], { cwd: scratchFolder() })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test("validate prints each fault and warning, with the origins of the folder's configuration", async () => {
  const cwd = saveConfig(await prepareGateway({ app: { baseUrl: 'https://rdv.editor.example' } }));
  const agenda = agendaAt('https://other.example', {
    practitioner: { nationalId: ROUX, familyName: 'Roux' },
  });
  writeFileSync(join(cwd, 'slots.json'), JSON.stringify({ agendas: [agenda] }));
  const { code, stdout } = await run(['validate', 'slots.json'], { cwd });
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /^invalid +slots.json .*\n +fault +agendas\[0\].url .*\n +warning .*givenName.*\n0 valid, 1 invalid.\n$/,
  );
});
