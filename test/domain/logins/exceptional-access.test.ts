import { expect, test } from 'vitest';
import { exceptionalAccessOf } from '../../../src/domain/logins/exceptional-access.js';
import { Browser } from '../../support/browser.js';
import { startDirectLogins } from '../../support/direct-providers.js';
import { APP } from '../../support/login.js';

const CATEGORY =
  'http://hl7.org/fhir/security-label#break-the-glass; scheme="http://hl7.org/fhir/tag/security"; label="Break The Glass"';
const REASON = 'Détresse vitale, "patient" inconscient\n';
const provider = { configuration: { claims: { scope_all: ['SubjectNameID', 'Mode_Acces_Raison'] } } };

const world = await startDirectLogins(
  { psc: { provider, breakTheGlass: true }, untraced: { preset: 'psc', provider } },
  { app: { terms: { version: '1', url: `${APP}/cgu` } } },
);

/** The events that `act` adds. */
async function tracesOf(act) {
  const before = (await world.events('access.exceptional')).length;
  await act();
  return (await world.events('access.exceptional')).slice(before);
}

function as(name, claims) {
  const standIn = world.providers[name];
  standIn.user = { ...standIn.usualUser, SubjectNameID: '819999999999', ...claims };
  return { provider: name };
}

test.each([
  [{}, undefined],
  [{ Mode_Acces_Raison: '', Acces_Regulation_Medicale: 'FAUX' }, undefined],
  [{ Mode_Acces_Raison: null, Acces_Regulation_Medicale: false }, undefined],
  [{ Acces_Regulation_Medicale: true }, { reason: null, regulation: true }],
  [{ Acces_Regulation_Medicale: 'VRAI' }, { reason: null, regulation: true }],
  [{ Mode_Acces_Raison: ['urgence'] }, { reason: '["urgence"]', regulation: false }],
])('the claims %j declare %j', (claims, access) => {
  expect(exceptionalAccessOf(claims)).toEqual(access);
});

test("a login's reason is recorded when its session opens, after the terms, and stays out of the log", async () => {
  const browser = new Browser();
  const page = await world.logIn(
    browser,
    as('psc', { SubjectNameID: '810000000001', Mode_Acces_Raison: REASON }),
  );
  expect(await world.events('access.exceptional')).toEqual([]);
  const { sessionId } = (await world.redeem(await browser.submit(page, { decision: 'accept' }))).body;
  expect(await world.events('access.exceptional')).toMatchObject([
    {
      accountId: world.accountId,
      data: { provider: 'psc', person: '810000000001', reason: REASON.trim(), regulation: false, sessionId },
    },
  ]);
  expect(world.logs.join()).not.toContain('vitale');
});

test('each request with the Category header is recorded, even for a session in memory', async () => {
  const { browser, identity } = await world.enter(as('psc', { Mode_Acces_Raison: 'Urgence' }));
  const headers = { 'x-forwarded-method': 'PUT', 'x-forwarded-uri': '/patients/7' };
  const traces = await tracesOf(async () => {
    for (const category of ['', 'INVISIBLE_REPRESENTANTS_LEGAUX', CATEGORY, '', CATEGORY])
      expect((await world.auth(browser, { headers: { ...headers, category } })).status).toBe(200);
  });
  const data = { request: 'PUT /patients/7', reason: 'Urgence', sessionId: identity.sessionId };
  expect(traces).toMatchObject([{ data }, { data }]);
});

test('an ordinary login, a stranger, and a provider without the key leave no trace', async () => {
  const headers = { category: CATEGORY };
  const traces = await tracesOf(async () => {
    await world.enter(as('psc', { Mode_Acces_Raison: '' }));
    expect((await world.auth(new Browser(), { headers })).status).toBe(401);
    const { browser } = await world.enter(as('untraced', { Mode_Acces_Raison: REASON }));
    expect((await world.auth(browser, { headers })).status).toBe(200);
  });
  expect(traces).toEqual([]);
});
