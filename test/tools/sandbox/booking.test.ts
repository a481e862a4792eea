import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { offersIn } from '../../../src/tools/sandbox/offers.js';
import { Browser } from '../../support/browser.js';
import { run } from '../../support/cli.js';
import { slotLinksOf, startDemo, wordsOf } from '../../support/demo.js';
import { send } from '../../support/http.js';

const demo = await startDemo();
const home = (search = 'practitioners') => send(demo.url, `/?search=${search}`);
const words = async (search) => wordsOf(await home(search));
const [ca, cert, key] = ['ca.pem', 'client.pem', 'client.key'].map((name) =>
  readFileSync(join(demo.folder, 'certs', name)),
);

test("each kind of search shows the example's slots, and its exchange", async () => {
  const [practitioners, cpts, sos] = [await words(), await words('cpts'), await words('sos')];
  expect(practitioners).toMatch(/Dr Paul N’Diaye Cabinet Rive & Coteau, Agen.* 11:00/);
  expect(practitioners).toContain(`GET ${demo.config.fhir.baseUrl}/Slot?_include=Slot:schedule`);
  expect(practitioners).not.toMatch(/T14:30|CPTS des Coteaux/);
  expect(cpts).toMatch(/Agen · CPTS des Coteaux.* · CPTS 14:30/);
  expect(sos).toMatch(/SOS Médecins Exemple Point fixe de la Gare.* 18:20/);
  expect(sos).toContain(`GET ${demo.config.fhir.baseUrl}/Schedule?_revinclude=Slot:schedule`);
});

test.each([
  ['practitioners', 'Praticien 899700000302', 'cancelled', 'Annulé'],
  ['sos', 'SOS Médecins', 'noshow', 'Non honoré'],
])('a %s slot is booked, leaves the search, arrives, and changes', async (search, who, status, label) => {
  const [account, browser] = [await demo.create(), new Browser()];
  await demo.sitDown(browser, account);
  const slot = slotLinksOf(await home(search)).at(-1);
  const agenda = await browser.submit(await browser.follow(slot), { decision: 'accept' });
  const booked = await browser.follow(agenda.url, { form: {} });
  const row = `${who} · pris par Zoé ${account.familyName}`;
  await expect.poll(words).toContain(`Confirmé ${row} version 1`);
  expect(await words()).toMatch(/201 Rendez-vous créé · Confirmé Requête de la passerelle POST https:/);
  expect(slotLinksOf(await home(search))).not.toContain(slot);
  expect((await browser.request(agenda.url, { form: {} })).status).toBe(409);

  const [, id] = /name="id" value="(.*?)"/.exec(booked.text);
  await browser.follow(`${demo.appUrl}/appointments`, { form: { id, status } });
  await expect.poll(words).toContain(`${label} ${row} version 2`);
  expect(await words()).toMatch(
    new RegExp(`200 Rendez-vous mis à jour · ${label} .*? PUT \\S+identifier=\\S+${id}`),
  );
  expect(slotLinksOf(await home(search)).includes(slot)).toBe(status === 'cancelled');
});

test('the check command that the demo prints passes every group', async () => {
  const [, command] = /main\.js (check (.*\\\n)+.*)/.exec(demo.output());
  const { code, stdout } = await run(command.split(/[\s\\]+/));
  // An answer may be slow on a busy machine, and the demo has one environment.
  const remarks = stdout.split('\n').filter((line) => / {2}(failed|skipped|warn)|Warning|Not run/.test(line));
  expect(
    remarks.filter((line) => !/-speed|second| ms|not with sas-preprod/.test(line)),
    stdout,
  ).toEqual([]);
  expect(stdout).toMatch(/^sos-search +passed.*^link-with-origin +passed/ms);
  if (!stdout.includes('  failed')) expect(code).toBe(0);
});

test('the Appointment endpoint refuses what the SAS would, and anyone without a certificate', async () => {
  const { url } = demo.config.sas['sas-integration'].appointments;
  const call = (method, path, body) => send(url, path, { method, body, ca, cert, key });
  const whole = {
    ...{ resourceType: 'Appointment', status: 'booked', start: 's', end: 'e' },
    identifier: [{ system: 'urn:oid:1.2', value: '1' }],
    extension: [{ valueReference: { identifier: { value: '2' } } }],
  };
  const answers = [
    await call('POST', '/fhir/Slot', whole),
    await call('GET', '/fhir/Appointment'),
    await call('POST', '/fhir/Appointment', '{'),
    await call('POST', '/fhir/Appointment', { ...whole, extension: [] }),
    await call('PUT', '/fhir/Appointment?identifier=urn:oid:1.2%7C9', whole),
    await call('PUT', '/fhir/Appointment?identifier=urn:oid:1.2%7C1', whole),
  ];
  expect(answers.map(({ status }) => status)).toEqual([404, 405, 400, 422, 400, 201]);
  await expect(send(url, '/fhir/Appointment', { method: 'POST', body: whole, ca })).rejects.toThrow();
});

test('a link that would leave the machine is not followed, and a bundle of any shape is read', () => {
  const linkFor = (comment) =>
    offersIn({ entry: [{ resource: { resourceType: 'Slot', comment } }] }, 'sas-prod')[0].slots[0].link;
  expect(linkFor('http://localhost:3000/a#b')).toBe('http://localhost:3000/a?origin=sas-prod#b');
  expect(linkFor('http://localhost:3000/a?b=%2B+')).toBe('http://localhost:3000/a?b=%2B+&origin=sas-prod');
  for (const comment of ['https://rdv.editor.example/a', 'javascript:alert(1)', 7]) {
    expect(linkFor(comment)).toBeUndefined();
  }
  for (const bundle of [undefined, { entry: 'none' }, { entry: [null, { resource: [] }] }]) {
    expect(offersIn(bundle, 'sas')).toEqual([]);
  }
});

// Last, since it changes whom the sandbox searches for.
test('other ids are searched for as typed, and a refused search is shown as a failure', async () => {
  await demo.post('/', { ids: '99700000203; 899700000999' });
  expect(await words()).toContain('Dr Paul');
  expect(await words()).not.toContain('Dr Inès');
  await demo.post('/', { ids: '899700000999' });
  expect(await words()).toContain('Aucun créneau libre');
  await demo.post('/', { ids: ',' });
  expect(await words()).toMatch(/La recherche a échoué\. 400/);
});
