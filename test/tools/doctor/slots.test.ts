import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/platform/config/load.js';
import { sheetsOf } from '../../../src/tools/doctor/sheet.js';
import { checkSlots } from '../../../src/tools/doctor/slots.js';
import { reportingTo } from '../../support/appointments.js';
import { prepareGateway } from '../../support/gateway.js';
import { operatorOf } from '../../support/operations.js';
import { freePort } from '../../support/scratch.js';
import { agendaAt, serveSlots } from '../../support/slot-app.js';

const ROUX = '810100050075';

async function configOf(overrides) {
  const { folder, document } = await prepareGateway(overrides);
  return parseConfig(document, { directory: folder, env: {} });
}

async function findings(app, sought = undefined, offline = false) {
  const found = await checkSlots(await configOf({ app }), Date.now(), offline, sought);
  // How long the app took depends on the machine.
  return found.map(({ status, text }) => `${status} ${text}`).filter((line) => !line.includes('took'));
}
const lines = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test('the app gets one signed search, and none with --offline', async () => {
  const asked = [];
  const app = await serveSlots((request) => asked.push(request) && { agendas: [] });
  expect(await findings(app, {}, true)).toEqual(lines(/^ok .*not asked/));
  expect(asked).toEqual([]);
  expect(await findings(app)).toEqual(lines(/^ok The app answers/));
  expect(asked).toMatchObject([{ environment: 'sas-integration', practitioners: [{ rpps: '00000000010' }] }]);
});

test('named ids have their slots counted and their faults named', async () => {
  const app = await serveSlots(() => {
    const agenda = agendaAt(app.baseUrl, { practitioner: { nationalId: ROUX, familyName: 'Roux' } });
    agenda.slots[1].end = 'late';
    return { agendas: [agenda] };
  });
  expect(await findings(app, { practitioner: [ROUX], association: ['334173748400020'] })).toEqual(
    lines(
      /^ok Slots of 8101.*: 1\./,
      /^failure agendas\[0\].slots\[1\].end/,
      /^warning .*givenName/,
      /^warning Slots of 3341.*: 0\./,
    ),
  );
});

test('an app that is down, has another secret, answers a page or checks no signature is named', async () => {
  const app = await serveSlots(() => '<html>private');
  const changed = (slots) => ({ ...app, slots: { ...app.slots, ...slots } });
  expect(await findings(app)).toEqual(["failure The editor's app did not answer with JSON."]);
  expect(await findings(changed({ secret: `whsec_${'A'.repeat(44)}` }))).toEqual(
    lines(/^failure .*401.*app.slots.secret/),
  );
  expect(await findings(changed({ url: `http://127.0.0.1:${await freePort()}` }))).toEqual(
    lines(/^failure .*nothing listens/),
  );
  const open = await serveSlots(() => ({ agendas: [] }), { verifies: false });
  expect(await findings(open)).toEqual(lines(/^ok/, /^warning .*wrong signature/));
});

test('during a rotation, an app that still holds the former secret is not said to skip the signature', async () => {
  const app = await serveSlots(() => ({ agendas: [] }));
  const slots = { ...app.slots, secret: `whsec_${'A'.repeat(44)}`, previousSecrets: [app.slots.secret] };
  expect(await findings({ ...app, slots })).toEqual(lines(/^ok The app answers/));
});

test('the sheet covers searches and appointments', async () => {
  expect(sheetsOf(await configOf({}))).toMatchObject([{ slots: null, appointments: null }]);
  const app = {
    ...(await serveSlots(() => ({ agendas: [agendaAt(app.baseUrl)] }))),
    identifierSystem: '1.2.3',
  };
  const sas = { 'sas-integration': { appointments: reportingTo(await freePort()) } };
  const { stdout } = await operatorOf(await prepareGateway({ app, sas }))(
    'doctor',
    '--practitioner',
    '10100050075',
    '--practitioner',
    '9d1234567',
  );
  expect(stdout).toContain('Slots of 09D1234567 ');
  expect(stdout).toMatch(/^ok +app.slots +Slots of 810100050075 in the next three days: 2\.$/m);
  expect(stdout).toMatch(
    /INT_R04\) +https:\/\/sas.editor.example\/fhir\/Slot\n.*SOS Médecins\) +\S+\/Schedule\n/,
  );
  expect(stdout).toMatch(/Appointments URL, from ANS +https:\/\/127.*\n.*ids +urn:oid:1.2.3\n/);
});
